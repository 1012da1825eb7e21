package link

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument/link/internal/visa"
)

const (
	fakeUSB = "USB0::0x05E6::0x2450::04412345::INSTR"
	// prebuiltVariable names a fake library for a system that has no compiler.
	prebuiltVariable = "IVSTATION_FAKE_VISA"
)

func buildFakeVISA(t *testing.T, compiler string, flags ...string) string {
	if _, err := exec.LookPath(compiler); err != nil {
		t.Skipf("the fake VISA library needs %s", compiler)
	}
	library := filepath.Join(t.TempDir(), "fakevisa.dll")
	flags = append(flags, "-shared", "-fPIC", "-Wall", "-o", library, "testdata/fakevisa.c")
	if output, err := exec.Command(compiler, flags...).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return library
}

func useFakeVISA(t *testing.T) {
	library := os.Getenv(prebuiltVariable)
	if library == "" {
		library = buildFakeVISA(t, "cc")
	}
	t.Setenv(visa.PathVariable, library)
}

// skipIfVISAInstalled keeps a test away from a developer's real instruments.
func skipIfVISAInstalled(t *testing.T) {
	t.Setenv(visa.PathVariable, "")
	if hasVISA() {
		t.Skip("a real VISA library is installed")
	}
}

func onSystem(t *testing.T, system, text string) Address {
	a := parse(t, text)
	a.computer.system = system
	return a
}

func TestVISA(t *testing.T) {
	useFakeVISA(t)
	gpib := parse(t, "GPIB0::24::INSTR")

	t.Run("each bus reports its kind", func(t *testing.T) {
		for name, kind := range map[string]Kind{fakeUSB: USB, "GPIB0::24::INSTR": GPIB, "TCPIP0::meter::inst0::INSTR": TCP} {
			l := dial(t, parse(t, "visa:"+name))
			wantAnswer(t, l, "NAME?", name)
			if l.Traits().Kind != kind {
				t.Errorf("%s is of kind %s", name, l.Traits().Kind)
			}
		}
	})
	t.Run("a full buffer is read again", func(t *testing.T) {
		l := dial(t, gpib)
		for _, size := range []int{4094, 4095, 4096, 200_000} {
			wantAnswer(t, l, fmt.Sprint("BIG? ", size), digits(size))
		}
	})
	t.Run("a GPIB read that times out keeps its bytes", func(t *testing.T) {
		l := dial(t, gpib)
		must(t, l.Write(t.Context(), "DRIP? 15"))
		for _, part := range []string{"01234", "56789", ",0123"} {
			wantPart(t, l, part, false)
		}
		wantPart(t, l, "", true)
		must(t, l.Write(t.Context(), "BIG? 9000"))
		wantParts(t, l, digits(9000))
		wantAnswer(t, l, "COUNTS?", "0,0,2")

		must(t, l.Write(t.Context(), "DRIP? 15"))
		wantPart(t, l, "01234", false)
		wantReadError(t, l, time.Second, ErrGarbled)
	})
	t.Run("a time-out clears the device", func(t *testing.T) {
		l := dial(t, gpib)
		wantReadError(t, l, 10*ms, ErrTimeout)
		must(t, l.(Localer).Local(t.Context()))
		wantAnswer(t, l, "COUNTS?", "1,1,2")
	})
	t.Run("a long wait polls, and can be cancelled", func(t *testing.T) {
		l := dial(t, gpib)
		wantAnswer(t, l, "SLOW? 4", "done")
		must(t, l.Write(t.Context(), "SLOW? 1000000"))
		ctx, cancel := context.WithTimeout(t.Context(), 20*ms)
		defer cancel()
		_, err := l.Read(ctx, time.Hour)
		wantError(t, err, context.DeadlineExceeded)
	})
	t.Run("a pulled cable is lost", func(t *testing.T) {
		l := dial(t, gpib)
		must(t, l.Write(t.Context(), "UNPLUG"))
		wantReadError(t, l, time.Hour, ErrLost)
	})
	t.Run("a failed open names the cause and leaks no handle", func(t *testing.T) {
		wantDialError(t, parse(t, "GPIB0::13"), nil, "0xBFFF0011", "no such instrument")
		wantDialError(t, parse(t, "GPIB0::14"), ErrInUse, "another program")
		wantAnswer(t, dial(t, gpib), "COUNTS?", "0,0,2")
	})
	t.Run("usbtmc goes through VISA on Windows and macOS", func(t *testing.T) {
		for _, system := range []string{"windows", "darwin"} {
			wantAnswer(t, dial(t, onSystem(t, system, "usbtmc:?serial=04412345")), "NAME?", fakeUSB)
			wantDialError(t, onSystem(t, system, "usbtmc:"), nil, "several", "usbtmc:?serial=04400002")
			wantDialError(t, onSystem(t, system, "usbtmc:/dev/usbtmc0"), errNoDevice, "usbtmc:?serial=04412345")
		}
	})
}

func TestVISAMissingOrBroken(t *testing.T) {
	skipIfVISAInstalled(t)
	wantDialError(t, parse(t, "GPIB0::24::INSTR"), visa.ErrNotInstalled, "NI-VISA", visa.PathVariable)
	wantDialError(t, parse(t, "TCPIP0::meter::INSTR"), visa.ErrNotInstalled, "tcp:meter:5025")
	wantDialError(t, onSystem(t, "windows", "usbtmc:"), visa.ErrNotInstalled, "through VISA")

	t.Setenv(visa.PathVariable, "testdata/absent")
	wantDialError(t, parse(t, "visa:"+fakeUSB), nil, "cannot load", visa.PathVariable)
	if runtime.GOOS != "windows" {
		t.Setenv(visa.PathVariable, buildFakeVISA(t, "cc", "-DviClear=other"))
		wantDialError(t, parse(t, "GPIB0::24::INSTR"), nil, "not a VISA library", "viClear")
	}
}
