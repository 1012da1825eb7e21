package cli

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/acquire"
)

func (a *app) backupCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "backup FILE",
		Short: "Copy the database safely, even during a run",
		Long: "Write a consistent copy of the database. Copying its file by hand during a run would miss the\n" +
			"newest points, which are in a second file beside it.",
		Example: "  ivstation backup /mnt/share/bench-2026-03-01.db",
		Args:    cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			if err := a.checkOutput(args[0]); err != nil {
				return err
			}
			if _, err := os.Stat(args[0] + "-wal"); err == nil {
				return usagef("%s is a database in use; name another file", args[0])
			}
			return a.withStore(toLook, func(station *acquire.Station) error {
				return a.replaceFile(args[0], station.Store.Backup)
			})
		},
	}
	a.addForceFlag(command)
	return command
}
