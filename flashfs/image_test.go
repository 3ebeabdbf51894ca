package flashfs

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func wantRefused(t *testing.T, path, why string) {
	t.Helper()
	_, openErr := OpenImage(path, defaultCapacity)
	_, readErr := ReadImage(path)
	for _, err := range []error{openErr, readErr} {
		if err == nil || !strings.Contains(err.Error(), why) || !strings.HasPrefix(err.Error(), path) {
			t.Errorf("got error %v, want the path and %q", err, why)
		}
	}
}

func wantEntries(t *testing.T, dir string, want int) {
	t.Helper()
	if entries, err := os.ReadDir(dir); err != nil || len(entries) != want {
		t.Errorf("the directory holds %v, %v", entries, err)
	}
}

func TestImageIsCreatedLockedAndKept(t *testing.T) {
	for _, exists := range []bool{false, true} {
		path := filepath.Join(t.TempDir(), "unit.img")
		if exists {
			must(t, os.WriteFile(path, nil, 0o600))
		}
		flash, err := OpenImage(path, defaultCapacity)
		must(t, err)
		fs := fill(t, flash, sampleFiles)
		wantRefused(t, path, "in use")
		must(t, errors.Join(flash.Close(), flash.Close()))
		must(t, fs.Format())
		wantError(t, flash.Sync(), os.ErrClosed)

		flash, err = ReadImage(path)
		must(t, err)
		if !dump(t, Mount(flash, Files)).equal(sampleFiles) {
			t.Error("the files did not survive")
		}
		wantEntries(t, filepath.Dir(path), 1)
	}
}

func TestOtherFilesAreRefusedUntouched(t *testing.T) {
	newer := sample(t)
	newer[8] = 2
	for why, data := range map[string][]byte{
		"not a flash image": []byte("[unit]\nvehicle = 1234\n"),
		"format version 2":  newer,
		"cut short":         sample(t)[:10000],
	} {
		path := filepath.Join(t.TempDir(), "file")
		must(t, os.WriteFile(path, data, 0o600))
		wantRefused(t, path, why)
		if after, err := os.ReadFile(path); err != nil || !bytes.Equal(after, data) {
			t.Errorf("%s: the file changed (%v)", why, err)
		}
		wantEntries(t, filepath.Dir(path), 1)
	}
}

func TestBadPathsLeaveNothingBehind(t *testing.T) {
	dir := t.TempDir()
	wantRefused(t, dir, "a directory")
	wantRefused(t, filepath.Join(dir, "absent", "unit.img"), "check the path")
	_, err := ReadImage(filepath.Join(dir, "unit.img"))
	wantError(t, err, os.ErrNotExist)
	if _, err := OpenImage(filepath.Join(dir, "unit.img"), 0); err == nil {
		t.Error("a capacity of 0 was accepted")
	}
	wantEntries(t, dir, 0)
}

func TestSmallerCapacityKeepsAllFiles(t *testing.T) {
	path := filepath.Join(t.TempDir(), "unit.img")
	must(t, os.WriteFile(path, sample(t), 0o600))
	flash, err := OpenImage(path, 10)
	must(t, err)
	wantError(t, Mount(flash, Files).WriteFile(1, []byte{1}), ErrNoSpace)
	must(t, flash.Close())

	flash, err = ReadImage(path)
	must(t, err)
	fs := Mount(flash, Files)
	if !dump(t, fs).equal(sampleFiles) || flash.Capacity() != 10 || fs.Free() != 0 {
		t.Errorf("files %v, capacity %d, free %d", fs.List(), flash.Capacity(), fs.Free())
	}
}
