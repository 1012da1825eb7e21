package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/terminal"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/store"
)

func (a *app) editCommand() *cobra.Command {
	chosen := selection{}
	var rename string
	var edit acquire.Edit
	command := &cobra.Command{
		Use:   "edit [ID]...",
		Short: "Correct a run's names, note, conditions or units, and fit it again",
		Long: "Correct what was said about sweeps, a series or a track, and fit again what that changes. With --sample\n" +
			"alone, correct all that sample's runs; its area and batch then apply to later runs too, and --pixel\n" +
			"confines an area to one pixel. Measured points never change.",
		Example: `  ivstation edit 12 --note "probe slipped" --sample A4
  ivstation edit 12 13 14 --batch annealed --irradiance 1sun --temperature 25C
  ivstation edit 15 --current-unit mA
  ivstation edit --series 2 --area 0.12
  ivstation edit --sample A3 --rename "A3 annealed" --area 0.12
  ivstation edit --sample A3 --pixel 2 --area 0.09`,
		RunE: func(command *cobra.Command, args []string) error {
			ctx, plan, changed := command.Context(), a.settings.Plan, command.Flags().Changed
			edit.Note, edit.Batch, edit.Pixel = onlyIf(changed("note"), plan.Note), onlyIf(changed("batch"), plan.Batch), onlyIf(changed("pixel"), plan.Pixel)
			edit.Area, edit.Irradiance = onlyIf(a.fromFlag("area"), plan.Area), onlyIf(a.fromFlag("irradiance"), plan.Irradiance)
			edit.Temperature = onlyIf(a.fromFlag("temperature"), plan.Temperature)
			listing := terminal.Listing{Console: a.console, Dated: true}
			defer listing.Flush()
			tell := func(edited acquire.Edited, err error) error {
				for _, sweep := range edited.Sweeps {
					listing.Add(view.Sweep{Sweep: sweep})
				}
				a.tellRefits(edited.Series)
				return a.warnOfFit(err)
			}
			correct := func(station *acquire.Station) error { return tell(station.CorrectSample(ctx, plan.Sample, edit)) }
			if chosen.isEmpty(args) && changed("sample") {
				edit.Sample = onlyIf(changed("rename"), rename)
			} else {
				kind, ids, err := chosen.some(args)
				if err != nil {
					return err
				}
				if changed("rename") {
					return usagef("--rename renames a whole sample; to move one %s to another sample, use --sample", kind)
				}
				edit.Sample = onlyIf(changed("sample"), plan.Sample)
				correct = func(station *acquire.Station) error {
					return eachRun(station.Store, kind, ids, func(id int64) error { return tell(station.Correct(ctx, kind, id, edit)) })
				}
			}
			if edit == (acquire.Edit{}) {
				return usagef("say what to correct, such as --note, --sample, --batch, --area, --irradiance or --current-unit")
			}
			if err := edit.Check(); err != nil {
				return err
			}
			return a.withStore(toChange, correct)
		},
	}
	chosen.addFlags(command)
	flags := command.Flags()
	flags.StringVar(&rename, "rename", "", "the sample's new `NAME`")
	flags.StringVar(&edit.VoltageUnit, "voltage-unit", "", "the `UNIT` of the voltages in an imported file")
	flags.StringVar(&edit.CurrentUnit, "current-unit", "", "the `UNIT` of the currents in an imported file")
	addSetting(command, "sample", "batch", "pixel", "note", "area", "irradiance", "temperature")
	return command
}

func onlyIf[T any](given bool, value T) *T {
	if !given {
		return nil
	}
	return &value
}

func (a *app) tellRefits(series []int64) {
	for _, id := range series {
		a.console.Notef("Series %d was fitted again.", id)
	}
}

// warnOfFit makes a warning of a failed fit, which leaves the rest of the work done.
func (a *app) warnOfFit(err error) error {
	if errors.As(err, new(acquire.FitError)) {
		a.console.Warn(err.Error())
		return nil
	}
	return err
}

// eachRun does nothing unless all the runs exist.
func eachRun(db *store.Store, kind store.Kind, ids []int64, work func(id int64) error) error {
	for _, id := range ids {
		if _, err := view.Read(db, kind, id, view.Extent{}); err != nil {
			return err
		}
	}
	for _, id := range ids {
		if err := work(id); err != nil {
			return err
		}
	}
	return nil
}
