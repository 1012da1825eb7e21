package cli

import (
	"cmp"
	"context"
	"errors"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/terminal"
	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/smu"
	"github.com/ivstation/ivstation/instrument/thermostat"
	"github.com/ivstation/ivstation/store"
)

// newStation returns a station without a bench, that shows its events.
func (a *app) newStation(db *store.Store) *acquire.Station {
	live := &terminal.Live{Console: a.console, TrackDuration: a.settings.Track().Longest()}
	return &acquire.Station{Store: db, Version: version(), Limits: a.settings.Limits(), Closing: a.closing, Observe: live.Observe}
}

// The ways in which commands open the database.
var (
	toLook   = store.Options{Existing: true, Look: true}
	toChange = store.Options{Existing: true}
	toAdd    = store.Options{}
)

// withStore runs work on the database.
func (a *app) withStore(options store.Options, work func(*acquire.Station) error) (err error) {
	options.Warn = a.console.Warn
	options.Progress = func(done, total int) error {
		a.console.Progress(done, total, "upgrading the database")
		return a.interrupted()
	}
	db, err := options.Open(a.settings.DB)
	a.console.EndProgress()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	return work(a.newStation(db))
}

func (a *app) addTranscriptFlag(command *cobra.Command) {
	command.Flags().StringVar(&a.transcriptFile, "transcript", "", "record every exchange with the instruments in this `FILE`")
}

// benchOptions names the instruments of the settings.
func (a *app) benchOptions() instrument.Options {
	options := a.settings.Instruments()
	options.Prompt = thermostat.Console(a.console.Dialogue(a.stdin))
	return options
}

func (a *app) checkBench(options instrument.Options) error {
	if options.Meter == "" {
		return usagef("no instrument is set; name one with --instrument: `ivstation probe` lists the ports, " +
			"and --instrument sim needs no hardware")
	}
	return cmp.Or(usage(instrument.Check(options)), a.checkOutput(a.transcriptFile))
}

// withTranscript runs work with options that record in the file of --transcript, if there is one.
func (a *app) withTranscript(options instrument.Options, work func(instrument.Options) error) (err error) {
	if a.transcriptFile == "" {
		return work(options)
	}
	file, err := os.Create(a.transcriptFile)
	if err != nil {
		return err
	}
	options.Transcript = file
	defer func() { err = errors.Join(err, file.Close()) }()
	return work(options)
}

// withBench runs work on the instruments, and closes them, output off, however it ends.
func (a *app) withBench(ctx context.Context, options instrument.Options, work func(*instrument.Bench) error) error {
	return a.withTranscript(options, func(options instrument.Options) error { return a.useBench(ctx, options, work) })
}

func (a *app) useBench(ctx context.Context, options instrument.Options, work func(*instrument.Bench) error) (err error) {
	defer a.refuseSuspension()()
	bench, err := instrument.Open(ctx, options)
	if err != nil {
		return err
	}
	defer func() {
		closing := bench.Close()
		said := errors.Is(err, smu.ErrOutputUnconfirmed) || err != nil && closing != nil && strings.Contains(err.Error(), closing.Error())
		if !said {
			err = errors.Join(err, closing)
		}
	}()
	if bench.Meter.Identity().FoundOn {
		a.console.Warn("The instrument's output was found on, and has been turned off.")
	}
	return work(bench)
}

// withStation runs work on the instruments and the database. The instruments
// come first, so that an output left on is turned off whatever the database's state.
func (a *app) withStation(ctx context.Context, options instrument.Options, work func(*acquire.Station) error) error {
	if err := cmp.Or(a.checkBench(options), a.checkPlot()); err != nil {
		return err
	}
	return a.withBench(ctx, options, func(bench *instrument.Bench) error {
		return a.withStore(toAdd, func(station *acquire.Station) error {
			station.Bench, station.Confirm, station.Prompt = bench, a.confirmer(options.Prompt), options.Prompt
			return work(station)
		})
	})
}

// confirmer asks a question of yes or no. It is nil for a script: where there is
// no terminal, or the results are JSON.
func (a *app) confirmer(prompt thermostat.Prompt) func(context.Context, string) (bool, error) {
	if a.console.JSON || !isTerminal(a.stdin) || !isTerminal(a.stderr) {
		return nil
	}
	return func(ctx context.Context, question string) (bool, error) {
		answer, _ := prompt.Ask(ctx, question+" [y/N] ") // the end of the input is a no
		answer = strings.ToLower(strings.TrimSpace(answer))
		return answer == "y" || answer == "yes", ctx.Err()
	}
}

func isTerminal(stream any) bool {
	file, isFile := stream.(*os.File)
	return isFile && term.IsTerminal(int(file.Fd()))
}
