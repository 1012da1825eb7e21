package cli

import (
	"context"
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/terminal"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/smu"
	"github.com/ivstation/ivstation/instrument/thermostat"
)

func (a *app) probeCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "probe",
		Short: "List the ports, or check the connection to an instrument",
		Long: "List serial ports and USB-TMC devices, without writing to them and without looking at any network.\n" +
			"With --instrument, identify that instrument instead. Its output is never turned on.",
		Example: `  ivstation probe
  ivstation probe --instrument serial:/dev/ttyUSB0 --transcript probe.txt
  ivstation probe --instrument usbtmc: --thermostat lakeshore:serial:/dev/ttyUSB0`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if a.settings.Origin("instrument") < configs.FromEnvironment && !a.fromFlag("thermostat") {
				return a.listPorts()
			}
			return a.identify(command.Context())
		},
	}
	addSetting(command, "instrument", "thermostat")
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
	Thermostat  *string  `json:"thermostat"`
	Temperature *float64 `json:"temperature"`
}

func (a *app) identify(ctx context.Context) error {
	options := a.benchOptions()
	if !a.fromFlag("thermostat") {
		options.Thermostat = "" // the source meter is what was asked about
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
		a.printContact(found)
		return err
	})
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
	a.console.Table("", rows)
}
