package cli

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/terminal"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/store"
)

func (a *app) recipeCommand() *cobra.Command {
	var kind string
	var remove bool
	command := &cobra.Command{
		Use:   "recipe [NAME]",
		Short: "List, save or remove named plans",
		Long: "A recipe is a plan that is kept in the database under a name, for the page and for --recipe. It holds\n" +
			"the settings in force when it is saved, but no sample's name, wiring or limit.",
		Example: `  ivstation recipe
  ivstation recipe perovskite --save sweep --to 1.2 --direction both --scan-rate 100mV/s --area 0.1
  ivstation sweep --recipe perovskite --sample A3
  ivstation recipe perovskite --remove`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			name := cmp.Or(args...)
			if err := a.checkRecipeFlags(kind); err != nil {
				return err
			}
			switch {
			case kind != "":
				return a.saveRecipe(store.Recipe{Name: name, Kind: store.Kind(kind), Settings: a.settings.Recipe(kind)})
			case remove && name == "":
				return usagef("name the recipe to remove")
			case remove:
				return a.withStore(toChange, func(station *acquire.Station) error { return station.Store.RemoveRecipe(name) })
			}
			return a.withStore(toLook, func(station *acquire.Station) error { return a.listRecipes(station.Store, name) })
		},
	}
	command.Flags().StringVar(&kind, "save", "", "save the settings as a plan for this `KIND` of run: sweep, series or track")
	command.Flags().BoolVar(&remove, "remove", false, "remove the recipe")
	command.MarkFlagsMutuallyExclusive("save", "remove")
	for _, key := range slices.Concat(configs.RecipeKeys("series"), configs.Keys(configs.Track)) {
		addSetting(command, key.Name)
	}
	return command
}

// checkRecipeFlags refuses a flag that would not be saved.
func (a *app) checkRecipeFlags(kind string) error {
	for _, name := range a.flagged() {
		saved := slices.ContainsFunc(configs.RecipeKeys(kind), func(key configs.Key) bool { return key.Name == name })
		switch {
		case name == "db":
		case kind == "":
			return usagef("--%s belongs to a recipe that is being saved; add --save sweep, series or track", name)
		case !saved:
			return usagef("--%s is no part of a %s; leave it out, or save another kind of run", name, kind)
		}
	}
	return nil
}

// flagged names the settings that flags gave.
func (a *app) flagged() (names []string) {
	for _, key := range configs.Keys() {
		if a.fromFlag(key.Name) {
			names = append(names, key.Name)
		}
	}
	return names
}

func (a *app) saveRecipe(recipe store.Recipe) error {
	if err := cmp.Or(usage(recipe.Check()), a.settings.Check(string(recipe.Kind))); err != nil {
		return err
	}
	return a.withStore(toAdd, func(station *acquire.Station) error {
		if err := station.Store.SaveRecipe(&recipe); err != nil {
			return err
		}
		return a.listRecipes(station.Store, recipe.Name)
	})
}

// listRecipes prints the named recipe, or all of them.
func (a *app) listRecipes(db *store.Store, name string) (err error) {
	recipes := make([]store.Recipe, 1)
	if name == "" {
		recipes, err = db.Recipes()
	} else {
		recipes[0], err = db.Recipe(name)
	}
	if err != nil {
		return err
	}
	var rows [][]string
	for _, recipe := range recipes {
		var settings []string
		for _, setting := range slices.Sorted(maps.Keys(recipe.Settings)) {
			settings = append(settings, setting+" "+recipe.Settings[setting])
		}
		rows = append(rows, []string{recipe.Name, string(recipe.Kind), cmp.Or(format.Join("; ", settings...), "the defaults")})
		if a.console.JSON {
			terminal.PrintJSON(a.console, recipe)
		}
	}
	if len(rows) == 0 {
		a.console.Notef("No recipe is saved. Save one on the page, or with: ivstation recipe NAME --save sweep")
	} else if !a.console.JSON {
		a.console.Table("", rows)
	}
	return nil
}

// followRecipe applies the recipe that --recipe names, below the other flags. A
// sweep's recipe serves a series or a track too.
func (a *app) followRecipe(command string) error {
	if a.recipe == "" {
		return nil
	}
	return a.withStore(toLook, func(station *acquire.Station) error {
		recipe, err := station.Store.Recipe(a.recipe)
		switch {
		case errors.Is(err, store.ErrNotFound):
			return fmt.Errorf("%w; `ivstation recipe` lists them", err)
		case err != nil:
			return err
		case recipe.Kind != store.KindSweep && string(recipe.Kind) != command:
			return fmt.Errorf("the recipe %q is for a %s; use ivstation %[2]s", recipe.Name, recipe.Kind)
		}
		return a.settings.Follow(string(recipe.Kind), recipe.Settings, a.flagged()...)
	})
}
