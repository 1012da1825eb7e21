package visa

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"golang.org/x/sys/windows"
)

// loadLibrary looks for a bare name in System32 only. The DLLs that the library needs
// may be on PATH, where Keysight keeps its own. Nothing is loaded
// from the folder of data that the station happens to be run from. The error wraps
// [fs.ErrNotExist] only if the library itself is absent.
func loadLibrary(path string) (uintptr, error) {
	path, err := locate(path)
	if err != nil {
		return 0, err
	}
	if _, err := os.Stat(path); err != nil {
		return 0, err
	}
	// This replaces the current folder in the search.
	if err := windows.SetDllDirectory(filepath.Dir(path)); err != nil {
		return 0, err
	}
	handle, err := windows.LoadLibraryEx(path, 0, windows.LOAD_WITH_ALTERED_SEARCH_PATH)
	switch {
	case errors.Is(err, windows.ERROR_MOD_NOT_FOUND):
		return 0, errors.New(`a DLL that it needs is missing: add the vendor's folder to PATH, such as C:\Program Files\Keysight\IO Libraries Suite\bin`)
	case err != nil:
		return 0, errors.New(err.Error())
	}
	return uintptr(handle), nil
}

func locate(path string) (string, error) {
	if filepath.Base(path) != path {
		return filepath.Abs(path)
	}
	if filepath.Ext(path) == "" {
		path += ".dll"
	}
	system32, err := windows.GetSystemDirectory()
	return filepath.Join(system32, path), err
}

func findSymbol(handle uintptr, name string) (uintptr, error) {
	address, err := windows.GetProcAddress(windows.Handle(handle), name)
	if err != nil {
		return 0, fmt.Errorf("%s: %w", name, err)
	}
	return address, nil
}
