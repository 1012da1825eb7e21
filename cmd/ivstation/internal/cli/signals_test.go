package cli

import (
	"io"
	"os"
	"syscall"
	"testing"
)

func TestOnlyWindowsKillsTheProgramSoonAfterSIGTERM(t *testing.T) {
	for _, c := range []struct {
		system      string
		signals     []os.Signal
		wantClosing bool
	}{
		{"windows", []os.Signal{syscall.SIGTERM}, true},
		{"windows", []os.Signal{os.Interrupt, syscall.SIGTERM}, true},
		{"windows", []os.Signal{os.Interrupt}, false},
		{"linux", []os.Signal{syscall.SIGTERM}, false},
	} {
		signals := make(chan os.Signal, len(c.signals))
		for _, s := range c.signals {
			signals <- s
		}
		close(signals)
		stopped, closing := false, false
		answerSignals(signals, c.system, func(error) { stopped = true }, func() { closing = true }, io.Discard)
		if !stopped || closing != c.wantClosing {
			t.Errorf("%v on %s: stopped %v, closing %v", c.signals, c.system, stopped, closing)
		}
	}
}
