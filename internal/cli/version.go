package cli

import (
	"fmt"
	"runtime"
	"runtime/debug"
)

// release is set by the linker when packages are built.
var release string

// version names the build.
func version() string {
	name := release
	if info, ok := debug.ReadBuildInfo(); ok && name == "" && info.Main.Version != "(devel)" {
		name = info.Main.Version // Go makes it of the commit
	}
	if name == "" {
		name = "devel"
	}
	return fmt.Sprintf("%s (%s, %s/%s)", name, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
