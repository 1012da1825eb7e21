package cli

import (
	"context"
	"fmt"
	"runtime"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/terminal"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/lamp"
	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/pixel"
	"github.com/ivstation/ivstation/instrument/smu"
	"github.com/ivstation/ivstation/instrument/thermostat"
)

func (a *app) probeCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "probe",
		Short: "List the ports, or check the connection to an instrument",
		Long: "List serial ports and USB-TMC devices, without writing to them and without looking at any network.\n" +
			"With --instrument, identify that instrument instead. Its output is never turned on.\n" +
			"With --switch, also close and open each relay in turn. With --lamp, identify the lamp and leave its light as it is.",
		Example: `  ivstation probe
  ivstation probe --instrument serial:/dev/ttyUSB0 --transcript probe.txt
  ivstation probe --instrument usbtmc: --thermostat lakeshore:serial:/dev/ttyUSB0
  ivstation probe --instrument usbtmc: --switch numato:serial:/dev/ttyACM0`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if a.settings.Origin("instrument") < configs.FromEnvironment && !slices.ContainsFunc([]string{"thermostat", "switch", "lamp"}, a.fromFlag) {
				return a.listPorts()
			}
			return a.identify(command.Context())
		},
	}
	addSetting(command, "instrument", "thermostat", "switch", "switch-template", "lamp", "lamp-template")
	a.addTranscriptFlag(command)
	a.addForceFlag(command)
	return command
}

func (a *app) listPorts() error {
	devices, err := link.List()
	var rows [][]string
	for _, d := range devices {
		rows = append(rows, []string{d.Address, d.Description})
		if a.console.JSON {
			terminal.PrintJSON(a.console, map[string]string{"address": d.Address, "kind": string(d.Kind), "description": d.Description})
		}
	}
	if !a.console.JSON {
		a.console.Table("", rows)
	}
	if runtime.GOOS != "linux" {
		a.console.Notef("USB instruments are listed only if a VISA library is installed.")
	}
	if len(devices) == 0 {
		a.console.Notef("No serial port or USB-TMC device was found. Check the cable and the power; an instrument on the LAN is tcp:HOST:5025.")
	} else {
		a.console.Notef("To check one: ivstation probe --instrument ADDRESS")
	}
	return err
}

// contact is what probing an instrument reports.
type contact struct {
	Address   string `json:"address"`
	Simulated bool   `json:"simulated"`
	smu.Identity
	Thermostat  *string         `json:"thermostat"`
	Temperature *float64        `json:"temperature"`
	Switch      *pixel.Identity `json:"switch"`
	Lamp        *lamp.Identity  `json:"lamp"`
}

func (a *app) identify(ctx context.Context) error {
	options := a.benchOptions()
	for name, address := range map[string]*string{"thermostat": &options.Thermostat, "switch": &options.Switch, "lamp": &options.Lamp} {
		if !a.fromFlag(name) {
			*address = "" // it was not asked about
		}
	}
	if err := a.checkBench(options); err != nil {
		return err
	}
	return a.withBench(ctx, options, func(bench *instrument.Bench) error {
		found := contact{Address: bench.Address, Simulated: bench.Simulated, Identity: bench.Meter.Identity()}
		var err error
		if _, manual := bench.Thermostat.(thermostat.Attended); bench.Thermostat != nil && !manual {
			var kelvin float64
			found.Thermostat = new(bench.Thermostat.Identity())
			if kelvin, err = bench.Thermostat.Temperature(ctx); err == nil {
				found.Temperature = &kelvin
			}
		}
		if bench.Lamp != nil {
			found.Lamp = new(bench.Lamp.Identity())
		}
		if bench.Switch != nil && err == nil {
			if err = a.tryRelays(ctx, bench.Switch); err == nil {
				found.Switch = new(bench.Switch.Identity())
			}
		}
		a.printContact(found)
		return err
	})
}

// tryRelays closes each relay in turn, with the output off.
func (a *app) tryRelays(ctx context.Context, relays pixel.Switch) error {
	identity := relays.Identity()
	if identity.Attended {
		return nil
	}
	defer a.console.EndProgress()
	for n := 1; n <= identity.Pixels; n++ {
		a.console.Progress(n, identity.Pixels, "closing each relay")
		if err := relays.Select(ctx, n); err != nil {
			return err
		}
	}
	return relays.Release(ctx)
}

func relayRows(s pixel.Identity) [][]string {
	rows := [][]string{{"Switch", s.Name}}
	switch {
	case s.Confirms:
		rows = append(rows, []string{"Relays", fmt.Sprintf("%d closed and opened in turn, as read back from the board", s.Pixels)})
	case !s.Attended:
		rows = append(rows, []string{"Relays", fmt.Sprintf("%d told to close and open in turn; there is no read-back, so check that each one clicked", s.Pixels)})
	}
	return rows
}

func (a *app) printContact(found contact) {
	if a.console.JSON {
		terminal.PrintJSON(a.console, found)
		return
	}
	model := "Keithley " + found.Model
	if found.Simulated {
		model += " (SIMULATED)"
	}
	rows := [][]string{{"Instrument", model}, {"Address", found.Address}, {"Serial number", found.Serial},
		{"Firmware", found.Firmware}, {"Commands", found.Dialect}, {"Output", "off"}}
	if found.Thermostat != nil {
		rows = append(rows, []string{"Thermostat", *found.Thermostat})
	}
	if found.Temperature != nil {
		rows = append(rows, []string{"Temperature", fmt.Sprintf("%.2f K", *found.Temperature)})
	}
	if found.Switch != nil {
		rows = append(rows, relayRows(*found.Switch)...)
	}
	if found.Lamp != nil {
		rows = append(rows, []string{"Lamp", found.Lamp.Name})
	}
	a.console.Table("", rows)
}
