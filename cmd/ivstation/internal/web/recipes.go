package web

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/store"
)

// following returns the server's settings with a recipe's in their place. With no name they stay.
func (s *Server) following(name string) (settings configs.Settings, recipe store.Recipe, err error) {
	settings = s.settings
	if name == "" {
		return settings, recipe, nil
	}
	if recipe, err = s.station.Store.Recipe(name); err == nil {
		err = because(invalid, settings.Follow(string(recipe.Kind), recipe.Settings))
	}
	return settings, recipe, err
}

// readPlan returns the settings of a request for a kind of run, which may name a recipe to start from.
func (s *Server) readPlan(r *http.Request, kind store.Kind, texts map[string]string) (configs.Settings, error) {
	settings, recipe, err := s.following(take(texts, "recipe"))
	if err != nil {
		return settings, err
	}
	if recipe.Name != "" && recipe.Kind != store.KindSweep && recipe.Kind != kind {
		return settings, refuse(invalid, "the recipe %q is for a %s, not a %s", recipe.Name, recipe.Kind, kind)
	}
	return apply(r, settings, texts, planControls(kind))
}

// take removes a member that is no setting.
func take(texts map[string]string, name string) string {
	defer delete(texts, name)
	return strings.TrimSpace(texts[name])
}

func (s *Server) listRecipes(w http.ResponseWriter, _ *http.Request) error {
	recipes, err := s.station.Store.Recipes()
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, map[string][]store.Recipe{"recipes": append([]store.Recipe{}, recipes...)})
}

func (s *Server) saveRecipe(w http.ResponseWriter, r *http.Request) error {
	texts, err := readTexts(w, r)
	if err != nil {
		return err
	}
	recipe := store.Recipe{Name: take(texts, "name"), Kind: cmp.Or(store.Kind(take(texts, "kind")), store.KindSweep)}
	if err := recipe.Check(); err != nil {
		return because(invalid, err)
	}
	settings, err := s.readPlan(r, recipe.Kind, texts)
	if err = cmp.Or(err, s.explainLimit(settings.Check(string(recipe.Kind)))); err != nil {
		return err
	}
	recipe.Settings = settings.Recipe(string(recipe.Kind))
	if err := s.station.Store.SaveRecipe(&recipe); err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, recipe)
}

func (s *Server) removeRecipe(w http.ResponseWriter, r *http.Request) error {
	texts, err := readTexts(w, r)
	if err != nil {
		return err
	}
	if err := s.station.Store.RemoveRecipe(take(texts, "name")); err != nil {
		return err
	}
	return s.listRecipes(w, r)
}

// offeredRecipe is a recipe as the plan's form takes it.
type offeredRecipe struct {
	Name   string
	Values map[string]string // by field, and the mode as "kind"; nil if it cannot be read
}

func (s *Server) offeredRecipes() ([]offeredRecipe, error) {
	recipes, err := s.station.Store.Recipes()
	offered := make([]offeredRecipe, len(recipes))
	for k, recipe := range recipes {
		offered[k].Name = recipe.Name
		settings, kind := s.settings, string(recipe.Kind)
		if settings.Follow(kind, recipe.Settings) != nil {
			continue
		}
		offered[k].Values = map[string]string{"kind": modeOf(recipe.Kind, settings)}
		for _, key := range configs.RecipeKeys(kind) {
			for _, c := range fieldsOf(settings, controlsNamed(key.Name)) {
				offered[k].Values[c.Name] = c.Value
			}
		}
	}
	return offered, err
}
