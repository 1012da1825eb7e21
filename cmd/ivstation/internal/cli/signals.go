package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"
)

// grace is how long after the first signal further ones are refused, so that an
// impatient second Ctrl-C cannot leave the output on.
const grace = 30 * time.Second

// watchSignals turns the signals that would kill the program into a call of
// stop, until end is called. closing ends when the system will kill the program
// within seconds, whatever it does.
func watchSignals(stop context.CancelCauseFunc, stderr io.Writer) (closing context.Context, end func()) {
	signal.Ignore(syscall.SIGPIPE) // a write to a closed pipe then fails like any other
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGQUIT)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	closing, closeNow := context.WithCancel(context.Background())
	go answerSignals(signals, runtime.GOOS, stop, closeNow, stderr)
	return closing, func() {
		signal.Stop(signals)
		close(signals)
	}
}

func answerSignals(signals <-chan os.Signal, system string, stop context.CancelCauseFunc, closeNow func(), stderr io.Writer) {
	var first time.Time
	for received := range signals {
		switch {
		case system == "windows" && received == syscall.SIGTERM: // a closed console, a log-off or a shutdown
			closeNow()
			stop(context.Canceled)
		case first.IsZero():
			first = time.Now()
			stop(context.Canceled)
		case time.Since(first) < grace:
			fmt.Fprintln(stderr, "\nivstation: stopping safely; please wait")
		default:
			fmt.Fprintln(stderr, "\nivstation: abandoned. CHECK THAT THE OUTPUT AND THE HEATER ARE OFF.")
			os.Exit(exitInterrupted)
		}
	}
}
