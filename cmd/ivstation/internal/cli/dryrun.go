package cli

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/terminal"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim"
)

// rehearsal is what a dry run reports.
type rehearsal struct {
	Plan     acquire.Plan `json:"plan"`
	Model    string       `json:"model"`
	Seconds  float64      `json:"seconds"`
	Commands []string     `json:"commands"` // with Pixels, those for one
	Pixels   []int        `json:"pixels,omitempty"`
}

// dryRun has the real driver run the plan on a simulator, so that what it prints
// cannot differ from what a sweep sends.
func (a *app) dryRun(ctx context.Context, plan acquire.Plan, pixels []int) error {
	address, err := a.standIn()
	if err != nil {
		return err
	}
	options := instrument.Options{Meter: address, Reversed: a.settings.Reversed}
	if options.Reversed && address != a.settings.Instrument {
		options.Meter += "?leads=reversed"
	}
	if err := a.checkBench(options); err != nil {
		return err
	}
	result, rehearse := rehearsal{Plan: plan, Model: instrument.Model(options), Pixels: pixels}, acquire.Rehearse
	if len(pixels) > 0 {
		if err := a.checkSwitch(address); err != nil {
			return err
		}
		rehearse = acquire.RehearsePixel
		a.console.Notef("The commands are the source meter's for one pixel. The time that the switch or a person takes is not counted.")
	}
	if channel, _ := strconv.Atoi(plan.Reference); channel > 0 { // a rehearsal reads no diode, and has no switch
		plan.Reference = ""
	}
	if address != a.settings.Instrument {
		a.console.Notef("No instrument was asked, so a Keithley %s is assumed; --instrument sim:MODEL rehearses on another.", result.Model)
	}
	if plan.ToAuto {
		a.console.Notef("The end of the sweep is that of a simulated cell's Voc.")
	}
	var simulated *sim.Bench
	err = a.withBench(ctx, options, func(bench *instrument.Bench) error {
		duration, err := rehearse(ctx, bench, plan)
		simulated, result.Seconds = bench.Sim, duration.Seconds()*float64(max(len(pixels), 1))
		return err
	})
	if err != nil {
		return err
	}
	result.Commands = simulated.Instrument().Messages()
	a.printRehearsal(result)
	return nil
}

// checkSwitch refuses a missing or a bad address, and touches no device.
func (a *app) checkSwitch(meter string) error {
	if a.settings.Switch == "" {
		return usagef("a list of pixels needs a switch; name one with --switch, or manual if you move the contacts by hand")
	}
	return usage(instrument.Check(instrument.Options{Meter: meter, Switch: a.settings.Switch, SwitchTemplate: a.settings.SwitchTemplate}))
}

// standIn returns the simulator that is most like the instrument of the settings,
// on a clock that does not wait.
func (a *app) standIn() (string, error) {
	address := a.settings.Instrument
	if sim.IsAddress(address) {
		name, query, _ := strings.Cut(address, "?")
		options := slices.DeleteFunc(strings.Split(query, "&"), func(option string) bool {
			return option == "" || strings.HasPrefix(option, "speed=") || strings.HasPrefix(option, "realtime=")
		})
		a.settings.Instrument = strings.TrimSuffix(name+"?"+strings.Join(options, "&"), "?")
		return a.settings.Instrument, nil
	}
	if address == "" {
		return "sim:2450", nil
	}
	parsed, err := link.Parse(address, link.Settings{})
	if err == nil && (parsed.Kind() == link.Serial || parsed.Kind() == link.GPIB) {
		return "sim:2400", nil
	}
	return "sim:2450", err
}

func (a *app) printRehearsal(r rehearsal) {
	if a.console.JSON {
		terminal.PrintJSON(a.console, r)
		return
	}
	var rows [][]string
	for _, key := range configs.Keys(configs.Bench, configs.Limits, configs.Cell, configs.Sweep) {
		if text := a.settings.Get(key.Name); text != "" && text != "false" {
			rows = append(rows, []string{key.Name, text})
		}
	}
	a.console.Printf("Plan\n")
	a.console.Table("  ", rows)
	size := format.Count(r.Plan.Curves(), "curve")
	if points := r.Plan.TotalPoints(); points > 0 {
		size = fmt.Sprintf("%s in %s", format.Count(points, "point"), size)
	}
	if len(r.Pixels) > 0 {
		size += " on each of " + format.Count(len(r.Pixels), "pixel")
	}
	a.console.Printf("Duration: about %s for %s on a Keithley %s\nCommands\n",
		format.Duration(time.Duration(r.Seconds*float64(time.Second))), size, r.Model)
	for _, command := range r.Commands {
		quoted := strconv.Quote(command) // shows control bytes
		a.console.Printf("  %s\n", strings.ReplaceAll(quoted[1:len(quoted)-1], `\"`, `"`))
	}
}
