// Package cli is the command line: a file for each command, each a thin front on
// package acquire.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/terminal"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/smu"
)

// The exit statuses.
const (
	exitDone        = 0
	exitFailed      = 1
	exitUsage       = 2
	exitInterrupted = 130
)

// app is what every command has.
type app struct {
	console  *terminal.Console
	stdin    io.Reader
	stderr   io.Writer
	settings configs.Settings
	closing  context.Context // see acquire.Station.Closing

	interrupted func() error // returns an error after Ctrl-C

	configFile     string
	plotFile       string
	recipe         string
	transcriptFile string
	force          bool
	started        bool // the arguments and settings were accepted
}

// usageError is a mistake in the command or the settings.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func usagef(layout string, args ...any) error { return usageError{fmt.Errorf(layout, args...)} }

// usage marks err, if there is one, as the user's mistake.
func usage(err error) error {
	if err == nil {
		return nil
	}
	return usageError{err}
}

// Main runs the program, and returns its exit status.
func Main(args []string) int {
	ctx, stop := context.WithCancelCause(context.Background())
	defer stop(nil)
	a := &app{console: terminal.New(os.Stdout, os.Stderr), stdin: os.Stdin, stderr: os.Stderr, interrupted: ctx.Err}
	a.console.OnBroken = func(err error) { stop(brokenOutput{err}) }
	closing, stopWatching := watchSignals(stop, os.Stderr)
	defer stopWatching()
	a.closing = closing

	root := a.rootCommand()
	root.SetArgs(args)
	command, err := root.ExecuteContextC(ctx)
	a.console.EndProgress()
	return a.conclude(command, err, context.Cause(ctx))
}

// brokenOutput stops a run whose results can no longer be delivered.
type brokenOutput struct{ error }

// conclude reports how the command ended.
func (a *app) conclude(command *cobra.Command, err, stopped error) int {
	if errors.Is(err, smu.ErrOutputUnconfirmed) {
		a.console.Notef("ivstation: %v", err)
		a.console.Notef("\n!!! %v !!!", smu.ErrOutputUnconfirmed)
		return exitFailed
	}
	if rest := withoutCancellation(err); rest != nil {
		a.console.Notef("ivstation: %v", rest)
	}
	switch {
	case errors.As(stopped, new(brokenOutput)):
		a.console.Notef("ivstation: stopped, because the results could not be written: %v", stopped)
		return exitFailed
	case err == nil:
		return exitDone
	case errors.Is(err, context.Canceled):
		a.console.Notef("ivstation: interrupted")
		return exitInterrupted
	case !a.started && !errors.As(err, new(usageError)): // refused by the parser
		a.console.Notef("Run '%s --help' for its usage.", command.CommandPath())
		return exitUsage
	case errors.As(err, new(usageError)), errors.As(err, new(acquire.PlanError)), errors.Is(err, instrument.ErrAddress):
		return exitUsage
	}
	return exitFailed
}

// withoutCancellation returns what else a joined error has to say.
func withoutCancellation(err error) error {
	if joined, ok := err.(interface{ Unwrap() []error }); ok && errors.Is(err, context.Canceled) {
		var rest []error
		for _, part := range joined.Unwrap() {
			rest = append(rest, withoutCancellation(part))
		}
		return errors.Join(rest...)
	}
	if errors.Is(err, context.Canceled) {
		return nil
	}
	return err
}
