//go:build unix

package flashfs

import (
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"
)

func TestSpecialFilesAreRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	must(t, unix.Mkfifo(path, 0o600))
	wantRefused(t, path, "a pipe")
	wantRefused(t, os.DevNull, "a device")
}
