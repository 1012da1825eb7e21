package store

import (
	"cmp"
	"database/sql"
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// Recipe is a named plan.
type Recipe struct {
	Name string `json:"name"`
	Kind Kind   `json:"kind"`
	// Settings has the text of each setting that differs from its default.
	Settings map[string]string `json:"settings"`
	Saved    time.Time         `json:"saved"`
}

func (r *Recipe) columns() row {
	return row{"name": &r.Name, "kind": &r.Kind, "settings": jsonOf(&r.Settings), "saved_at": asTime{&r.Saved}}
}

// Check refuses a recipe with a bad name or kind.
func (r Recipe) Check() error {
	const longest = 60
	if strings.TrimSpace(r.Name) == "" || utf8.RuneCountInString(r.Name) > longest || strings.ContainsFunc(r.Name, unicode.IsControl) {
		return fmt.Errorf("give the recipe a name: one line of 1 to %d characters", longest)
	}
	return r.Kind.check()
}

// SaveRecipe stores a recipe in place of any with the same name, and sets its time.
func (s *Store) SaveRecipe(r *Recipe) error {
	if err := r.Check(); err != nil {
		return err
	}
	r.Saved = time.Now().UTC()
	if r.Settings == nil {
		r.Settings = map[string]string{}
	}
	return s.write(func(tx *sql.Tx) error {
		_, deleting := tx.Exec(`DELETE FROM recipes WHERE name = ?`, r.Name)
		_, err := r.columns().insert(tx, "recipes")
		return cmp.Or(deleting, err)
	})
}

// Recipe returns the recipe with this name.
func (s *Store) Recipe(name string) (Recipe, error) {
	return loadOne(s.db, fmt.Sprintf("recipe %q", name), (*Recipe).columns, `recipes WHERE name = ?`, name)
}

// Recipes returns all recipes, in order of name.
func (s *Store) Recipes() ([]Recipe, error) {
	return load(s.db, (*Recipe).columns, `recipes ORDER BY name COLLATE NOCASE`)
}

// RemoveRecipe deletes a recipe. Runs keep their own plans.
func (s *Store) RemoveRecipe(name string) error {
	return s.write(func(tx *sql.Tx) error {
		return updateOne(tx, fmt.Sprintf("recipe %q", name), `DELETE FROM recipes WHERE name = ?`, name)
	})
}
