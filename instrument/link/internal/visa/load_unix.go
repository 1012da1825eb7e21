//go:build !windows

package visa

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/ebitengine/purego"
)

// loadLibrary's error wraps [fs.ErrNotExist] only if the library itself is absent.
func loadLibrary(path string) (uintptr, error) {
	if filepath.IsAbs(path) {
		if _, err := os.Stat(path); err != nil {
			return 0, err
		}
	}
	handle, err := purego.Dlopen(path, purego.RTLD_NOW|purego.RTLD_GLOBAL)
	if err == nil {
		return handle, nil
	}
	// The loader gives only text. For a missing dependency it names that file instead.
	for _, absent := range []string{": cannot open shared object file: No such file", ": No such file"} {
		if strings.Contains(err.Error(), path+absent) {
			return 0, fs.ErrNotExist
		}
	}
	return 0, err
}

func findSymbol(handle uintptr, name string) (uintptr, error) { return purego.Dlsym(handle, name) }
