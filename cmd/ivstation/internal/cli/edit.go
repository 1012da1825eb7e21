package cli

import (
	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/store"
)

func (a *app) editCommand() *cobra.Command {
	chosen := selection{}
	var rename string
	command := &cobra.Command{
		Use:   "edit [ID]",
		Short: "Correct a note, a sample's name or an area",
		Long: "Correct what was said about a sweep, a series or a track. With --sample alone, correct that sample:\n" +
			"its new area then applies to all its curves and to later sweeps. Measured points never change.",
		Example: `  ivstation edit 12 --note "probe slipped" --sample A4
  ivstation edit --series 2 --area 0.12
  ivstation edit --sample A3 --rename "A3 annealed" --area 0.12`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			plan, changed := a.settings.Plan, command.Flags().Changed
			var c store.Correction
			if changed("note") {
				c.Note = &plan.Note
			}
			if a.fromFlag("area") {
				c.Area = &plan.Area
			}
			correct := func(db *store.Store) error { return db.CorrectSample(plan.Sample, c) }
			if chosen.isEmpty(args) && changed("sample") {
				if changed("rename") {
					c.Sample = &rename
				}
			} else {
				kind, id, err := chosen.one(args)
				if err != nil {
					return err
				}
				if changed("rename") {
					return usagef("--rename renames a whole sample; to move one %s to another sample, use --sample", kind)
				}
				if changed("sample") {
					c.Sample = &plan.Sample
				}
				correct = func(db *store.Store) error { return db.Correct(kind, id, c) }
			}
			if c == (store.Correction{}) {
				return usagef("say what to correct: --note, --area, --sample or --rename")
			}
			if c.Area != nil {
				defer a.console.Notef("Currents stay as stored. If a file of densities was imported with a wrong --area, import it again instead.")
			}
			return a.withStore(toChange, func(station *acquire.Station) error { return correct(station.Store) })
		},
	}
	chosen.addFlags(command)
	command.Flags().StringVar(&rename, "rename", "", "the sample's new `NAME`")
	addSetting(command, "sample", "note", "area")
	return command
}
