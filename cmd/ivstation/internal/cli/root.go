package cli

import (
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/configs"
)

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "ivstation",
		Short: "Sweep, store and fit the IV curves of solar cells",
		Long: "ivstation drives a Keithley 2400 or 2450, stores IV curves in SQLite and fits them,\n" +
			"S-shaped ones included. A bare number is SI or kelvin; 20mA, 25C and 10ms work too.",
		Example: `  ivstation sweep --instrument sim     # no hardware needed
  ivstation fit my-curve.csv
  ivstation probe                      # find a real instrument`,
		Version: version(), SilenceErrors: true, SilenceUsage: true,
		PersistentPreRunE: func(command *cobra.Command, _ []string) (err error) {
			if err := command.ValidateFlagGroups(); err != nil {
				return err
			}
			a.started = true
			if command.Annotations[withoutSettings] != "" {
				return nil
			}
			a.settings, err = configs.Load(a.configFile, command.Flags())
			if err == nil {
				err = a.followRecipe(command.Name())
			}
			for _, n := range a.settings.Notices() {
				a.console.Warn(n.String())
			}
			return usage(err)
		},
	}
	root.SetOut(a.console)
	root.SetErr(a.stderr)
	flags := root.PersistentFlags()
	flags.StringVar(&a.configFile, "config", "", "the settings `FILE`; ivstation.yaml, if there is one")
	flags.BoolVar(&a.console.JSON, "json", false, "print results as JSON lines")
	flags.BoolVar(&a.console.Verbose, "verbose", false, "print notes as well as warnings, and every curve in full")
	configs.AddFlags(flags, configs.Keys(configs.Database)...)

	cobra.EnableCommandSorting = false
	for _, group := range []struct {
		title    string
		commands []*cobra.Command
	}{
		{"Measure:", []*cobra.Command{a.sweepCommand(), a.seriesCommand(), a.trackCommand(), a.serveCommand()}},
		{"Analyse:", []*cobra.Command{a.fitCommand(), a.replayCommand(), a.studyCommand()}},
		{"Database:", []*cobra.Command{a.listCommand(), a.showCommand(), a.compareCommand(), a.editCommand(), a.discardCommand(), a.importCommand(),
			a.exportCommand(), a.reportCommand(), a.backupCommand()}},
		{"Set up:", []*cobra.Command{a.probeCommand(), a.simCommand(), a.configCommand(), a.recipeCommand(), a.versionCommand()}},
	} {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, command := range group.commands {
			command.GroupID = group.title
			root.AddCommand(command)
		}
	}
	addHelp(root, "Set up:")
	return root
}

// withoutSettings annotates a command that works however broken the settings are.
const withoutSettings = "without settings"

// addSettings gives a command the flags of some groups of settings.
func addSettings(command *cobra.Command, groups ...configs.Group) {
	command.Flags().SortFlags = false
	configs.AddFlags(command.Flags(), configs.Keys(groups...)...)
}

// addSetting gives a command the flags of single settings.
func addSetting(command *cobra.Command, names ...string) {
	command.Flags().SortFlags = false
	for _, key := range configs.Keys() {
		if slices.Contains(names, key.Name) {
			configs.AddFlags(command.Flags(), key)
		}
	}
}

// addResultFlags gives a command the flags that shape its results.
func (a *app) addResultFlags(command *cobra.Command) {
	flags := command.Flags()
	flags.BoolVar(&a.console.WithPoints, "with-points", false, "print the points too")
	flags.StringVar(&a.plotFile, "plot", "", "draw the result in this `FILE`: .png, .svg or .pdf")
	a.addForceFlag(command)
}

func (a *app) addForceFlag(command *cobra.Command) {
	command.Flags().BoolVar(&a.force, "force", false, "overwrite files that exist")
}

func parseID(text string) (int64, error) {
	id, err := strconv.ParseInt(text, 10, 64)
	if err != nil || id < 1 {
		return 0, usagef("%q is no ID; `ivstation list` shows them", text)
	}
	return id, nil
}
