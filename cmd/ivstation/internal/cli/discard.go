package cli

import (
	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/store"
)

func (a *app) discardCommand() *cobra.Command {
	chosen := selection{}
	var undo bool
	command := &cobra.Command{
		Use:   "discard [ID]...",
		Short: "Hide a run from lists, statistics and joint fits",
		Long: "Hide sweeps, or a series or a track with its sweeps, from lists, statistics and joint fits. A series\n" +
			"that loses a sweep is fitted again. Nothing is erased: `ivstation list --discarded` shows such runs.",
		Example: `  ivstation discard 12 13
  ivstation discard 12 --undo
  ivstation discard --series 2`,
		RunE: func(command *cobra.Command, args []string) error {
			kind, ids, err := chosen.some(args)
			if err != nil {
				return err
			}
			return a.withStore(toChange, func(station *acquire.Station) error {
				return eachRun(station.Store, kind, ids, func(id int64) error {
					changed, edited, err := station.Discard(command.Context(), kind, id, undo)
					if changed || err == nil {
						a.tellDiscard(kind, id, changed, undo)
					}
					a.tellRefits(edited.Series)
					return a.warnOfFit(err)
				})
			})
		},
	}
	chosen.addFlags(command)
	command.Flags().BoolVar(&undo, "undo", false, "bring a discarded run back")
	return command
}

func (a *app) tellDiscard(kind store.Kind, id int64, changed, undo bool) {
	state := "is discarded; --undo brings it back"
	switch {
	case undo && changed:
		state = "is back"
	case undo:
		state = "was not discarded"
	case !changed:
		state = "was discarded already"
	}
	a.console.Notef("%s %d %s.", format.Capital(string(kind)), id, state)
}
