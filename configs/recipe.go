package configs

import (
	"fmt"
	"maps"
	"slices"
)

// RecipeKeys returns the settings that a recipe decides, for a kind of run: "sweep",
// "series" or "track". Names, notes, wiring and limits are never among them.
func RecipeKeys(kind string) []Key {
	groups := []Group{Cell, Sweep, Fit}
	switch kind {
	case "series":
		groups = append(groups, Series, Stage)
	case "track":
		groups = append(groups, Track)
	}
	others := []string{"sample", "batch", "pixel", "note", "min-temperature", "max-temperature", "ramp"}
	return slices.DeleteFunc(Keys(groups...), func(key Key) bool { return slices.Contains(others, key.Name) })
}

// Recipe returns the text of each of RecipeKeys that differs from its default.
func (s Settings) Recipe(kind string) map[string]string {
	recipe, defaults := map[string]string{}, Default()
	for _, key := range RecipeKeys(kind) {
		if text := s.Get(key.Name); text != "" && text != defaults.Get(key.Name) {
			recipe[key.Name] = text
		}
	}
	return recipe
}

// Follow gives each of RecipeKeys the recipe's value, or else its default, so that a recipe
// measures the same whatever the settings file says. Those named in keep stay as they are.
func (s *Settings) Follow(kind string, recipe map[string]string, keep ...string) error {
	decided := map[string]bool{}
	for _, key := range RecipeKeys(kind) {
		decided[key.Name] = !slices.Contains(keep, key.Name) && !slices.Contains(keep, rivals[key.Name])
		if decided[key.Name] {
			_ = s.set(key.Name, "", FromDefault) // a key's default is valid
		}
	}
	for _, name := range slices.Sorted(maps.Keys(recipe)) {
		applies, known := decided[name]
		if !known {
			return fmt.Errorf("the recipe sets %q, which a recipe for a %s cannot; save it again", name, kind)
		}
		if !applies {
			continue
		}
		if err := s.Set(name, recipe[name]); err != nil {
			return fmt.Errorf("the recipe's %w", err)
		}
	}
	return nil
}

// Check refuses a plan that no bench could run, for a kind of run.
func (s Settings) Check(kind string) error {
	switch kind {
	case "series":
		return s.Series().Check()
	case "track":
		return s.Track().Check()
	}
	return s.Plan.Check()
}
