// Package visa calls an installed VISA library, which it loads at run time so
// that the station builds and runs without one.
package visa

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"

	"github.com/ebitengine/purego"
)

// PathVariable names the environment variable that overrides the library's path.
const PathVariable = "IVSTATION_VISA_LIBRARY"

// ErrNotInstalled means that no library is in any of the usual places.
var ErrNotInstalled = errors.New("no VISA library is installed")

var usualPaths = map[string][]string{
	"windows": {"visa64.dll", "visa32.dll"},
	"darwin":  {"/Library/Frameworks/VISA.framework/VISA", "/Library/Frameworks/RsVisa.framework/RsVisa"},
	"linux":   {"libvisa.so", "libvisa.so.0", "libiovisa.so", "librsvisa.so"},
}

// Library holds the entry points of a loaded library. It is never unloaded, as
// vendors' libraries leave threads running.
type Library struct {
	openDefaultRM func(manager *uint32) status
	open          func(manager uint32, name string, mode, milliseconds uint32, session *uint32) status
	close         func(object uint32) status
	setAttribute  func(session, attribute uint32, value uintptr) status
	write         func(session uint32, data *byte, count uint32, done *uint32) status
	read          func(session uint32, buffer *byte, count uint32, done *uint32) status
	clear         func(session uint32) status
	findRsrc      func(manager uint32, pattern string, list, count *uint32, name *byte) status
	findNext      func(list uint32, name *byte) status
	// These two are nil if the library lacks them.
	readSTB    func(session uint32, statusByte *uint16) status
	controlREN func(session uint32, mode uint16) status
}

// Load finds and loads the library.
func Load() (*Library, error) {
	if path := os.Getenv(PathVariable); path != "" {
		handle, err := loadLibrary(path)
		if err != nil {
			return nil, fmt.Errorf("cannot load %s, which %s names (%w): it must be a VISA library for %s/%s", path, PathVariable, err, runtime.GOOS, runtime.GOARCH)
		}
		return bind(handle, path)
	}
	var broken error
	for _, path := range usualPaths[runtime.GOOS] {
		handle, err := loadLibrary(path)
		if err == nil {
			return bind(handle, path)
		}
		if broken == nil && !errors.Is(err, fs.ErrNotExist) {
			broken = fmt.Errorf("the VISA library %s is installed but does not load (%w): repair it, or set %s to another", path, err, PathVariable)
		}
	}
	if broken != nil {
		return nil, broken
	}
	return nil, fmt.Errorf("%w: install one (NI-VISA, Keithley I/O Layer, Keysight IO Libraries or R&S VISA), or set %s to its path", ErrNotInstalled, PathVariable)
}

func bind(handle uintptr, path string) (*Library, error) {
	l := new(Library)
	missing := cmp.Or(
		attach(&l.openDefaultRM, handle, "viOpenDefaultRM"),
		attach(&l.open, handle, "viOpen"),
		attach(&l.close, handle, "viClose"),
		attach(&l.setAttribute, handle, "viSetAttribute"),
		attach(&l.write, handle, "viWrite"),
		attach(&l.read, handle, "viRead"),
		attach(&l.clear, handle, "viClear"),
		attach(&l.findRsrc, handle, "viFindRsrc"),
		attach(&l.findNext, handle, "viFindNext"),
	)
	if missing != nil {
		return nil, fmt.Errorf("%s is not a VISA library: %w", path, missing)
	}
	_ = attach(&l.readSTB, handle, "viReadSTB")
	_ = attach(&l.controlREN, handle, "viGpibControlREN")
	return l, nil
}

func attach[F any](function *F, handle uintptr, name string) error {
	address, err := findSymbol(handle, name)
	if err == nil {
		purego.RegisterFunc(function, address)
	}
	return err
}

// FindUSB returns the resource names of the USB instruments. It asks about no
// other bus, so no network is searched.
func (l *Library) FindUSB() ([]string, error) {
	var manager, list, count uint32
	if err := l.openDefaultRM(&manager).err(); err != nil {
		return nil, err
	}
	defer l.close(manager)
	var name [256]byte // VI_FIND_BUFLEN
	result := l.findRsrc(manager, "USB?*INSTR", &list, &count, &name[0])
	if result == statusNotFound {
		return nil, nil
	}
	var names []string
	for result.err() == nil {
		text, _, _ := bytes.Cut(name[:], []byte{0})
		names = append(names, string(text))
		if len(names) >= int(count) {
			return names, nil // closing the manager closes the list
		}
		result = l.findNext(list, &name[0])
	}
	return nil, result.err()
}
