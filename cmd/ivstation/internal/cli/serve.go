package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/web"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/store"
)

func (a *app) serveCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "serve",
		Short: "Run and watch the station in a browser",
		Long: "Serve the bench page and its JSON routes until interrupted. The settings fill the page's plan, and\n" +
			"their limits bind it. With no instrument the page is a viewer, which follows command-line runs.\n" +
			"On loopback, the page can choose and connect instruments itself.",
		Example: `  ivstation serve                      # then connect instruments on the page
  ivstation serve --instrument sim --thermostat sim
  ivstation serve --instrument ""      # a viewer, whatever the settings name
  IVSTATION_TOKEN=some-long-secret ivstation serve --listen :8240`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error { return a.serve(command.Context()) },
	}
	addSettings(command, configs.Web, configs.Bench, configs.Limits, configs.Stage, configs.Cell, configs.Sweep, configs.Fit, configs.Series, configs.Track)
	a.addTranscriptFlag(command)
	a.addForceFlag(command)
	return command
}

func (a *app) serve(ctx context.Context) error {
	if a.settings.Instrument == "" && a.settings.Origin("thermostat") == configs.FromFlag {
		return usagef("--thermostat needs --instrument too")
	}
	listener, err := a.listen()
	if err != nil {
		return err
	}
	defer listener.Close()
	prompt := new(web.Prompt)
	options := a.settings.Instruments()
	options.Prompt = prompt
	if options.Meter != "" {
		err = cmp.Or(a.checkBench(options), paceSimulator(&options))
	}
	if err = cmp.Or(err, a.checkOutput(a.transcriptFile)); err != nil {
		return err
	}
	return a.withTranscript(options, func(options instrument.Options) error {
		run := func(opening store.Options, bench *instrument.Bench) error {
			return a.withStore(opening, func(station *acquire.Station) error {
				a.console.Printf("%s\n", pageAddress(listener.Addr().(*net.TCPAddr)))
				a.console.Notef("The page is at that address, with the database %s. Ctrl-C stops it, and any run that it started.", station.Store.Path())
				station.Bench = bench
				server := web.New(*station, a.settings, prompt)
				server.Open = pageOpener(options)
				return errors.Join(server.Serve(ctx, listener), ctx.Err())
			})
		}
		if options.Meter == "" {
			defer a.refuseSuspension()() // the page may connect instruments
			return run(store.Options{Look: true}, nil)
		}
		return a.useBench(ctx, options, func(bench *instrument.Bench) error { return run(toAdd, bench) })
	})
}

// pageOpener opens the instruments that the page chooses, with the first ones' prompt and transcript.
func pageOpener(first instrument.Options) func(context.Context, configs.Settings) (*instrument.Bench, error) {
	return func(ctx context.Context, settings configs.Settings) (*instrument.Bench, error) {
		options := settings.Instruments()
		options.Prompt, options.Transcript = first.Prompt, first.Transcript
		if err := paceSimulator(&options); err != nil {
			return nil, err
		}
		return instrument.Open(ctx, options)
	}
}

func (a *app) listen() (net.Listener, error) {
	address, err := net.ResolveTCPAddr("tcp", a.settings.Listen)
	if err != nil {
		return nil, usagef("--listen is %q; write it like 127.0.0.1:8240 (%v)", a.settings.Listen, err)
	}
	if err := web.CheckExposure(address.IP, a.settings.Token); err != nil {
		return nil, usagef("--listen %s: %w", a.settings.Listen, err)
	}
	listener, err := net.Listen("tcp", address.String())
	if err != nil {
		return nil, fmt.Errorf("%w; choose another port with --listen, or port 0 for a free one", err)
	}
	return listener, nil
}

func pageAddress(address *net.TCPAddr) string {
	host := address.IP.String()
	if name, err := os.Hostname(); err == nil && address.IP.IsUnspecified() {
		host = name
	}
	return "http://" + net.JoinHostPort(host, strconv.Itoa(address.Port)) + "/"
}

// paceSimulator slows a simulated bench to where it can be watched, unless its
// address names a pace or a real thermostat sets one. Beside any thermostat its
// cell is the one that follows temperature.
func paceSimulator(options *instrument.Options) (err error) {
	if options.Thermostat != "" {
		options.SimCell = "thermal"
	}
	realStage := options.Thermostat != "" && !sim.IsAddress(options.Thermostat) && !strings.EqualFold(options.Thermostat, "manual")
	if sim.IsAddress(options.Meter) && !realStage {
		options.Sim, err = web.NewSimulator(options.Meter, options.SimCell)
	}
	return usage(err)
}
