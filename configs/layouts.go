package configs

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
)

const layoutsKey = "layouts"

// Layout says how to read one lab's files. A zero field says nothing.
type Layout struct {
	Name string // in lower case
	// Folder is absolute. The layout applies to the files in and below it.
	Folder                            string
	Columns, VoltageUnit, CurrentUnit string
	Pattern, Polarity                 string
	Area                              float64 // cm²
	Temperature                       float64 // K
	Irradiance                        float64 // W/m²
}

var layoutKeys = []string{"folder", "columns", "voltage-unit", "current-unit", "pattern", "polarity", "area", "temperature", "irradiance"}

// Layouts returns those of the settings file, by name.
func (s Settings) Layouts() []Layout { return slices.Clone(s.layouts) }

// LayoutOf returns the layout of the nearest folder above a file, or the zero layout.
func (s Settings) LayoutOf(path string) (nearest Layout) {
	for _, l := range s.layouts {
		if below, err := filepath.Rel(resolved(l.Folder), resolved(filepath.Dir(path))); l.Folder != "" && err == nil && filepath.IsLocal(below) && len(l.Folder) > len(nearest.Folder) {
			nearest = l
		}
	}
	return nearest
}

// resolved makes a path absolute and follows its links, as far as that can be done.
func resolved(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

// readLayouts takes the YAML below the key. Folders count from base.
func readLayouts(content any, base string) (layouts []Layout, err error) {
	named, isMap := content.(map[string]any)
	if !isMap && content != nil {
		return nil, errors.New("layouts: give each layout a name, with its keys indented below it")
	}
	for _, name := range slices.Sorted(maps.Keys(named)) {
		fields, isMap := named[name].(map[string]any)
		if !isMap {
			return nil, fmt.Errorf("layouts: %s: a layout has a name, and keys such as folder and current-unit indented below it", name)
		}
		l := Layout{Name: name}
		for _, key := range slices.Sorted(maps.Keys(fields)) {
			if err := l.set(strings.ReplaceAll(key, "_", "-"), fields[key]); err != nil {
				return nil, fmt.Errorf("layouts: %s: %s: %w", name, key, err)
			}
		}
		if l.Folder != "" && !filepath.IsAbs(l.Folder) {
			l.Folder = filepath.Join(resolved(base), l.Folder)
		}
		if at := slices.IndexFunc(layouts, func(other Layout) bool { return other.Folder == l.Folder }); at >= 0 && l.Folder != "" {
			return nil, fmt.Errorf("layouts: %s and %s have the same folder; give it to only one", layouts[at].Name, name)
		}
		layouts = append(layouts, l)
	}
	return layouts, nil
}

func (l *Layout) texts() map[string]*string {
	return map[string]*string{"folder": &l.Folder, "columns": &l.Columns, "voltage-unit": &l.VoltageUnit, "current-unit": &l.CurrentUnit,
		"pattern": &l.Pattern, "polarity": &l.Polarity}
}

func (l *Layout) set(key string, content any) error {
	switch _, isMap := content.(map[string]any); {
	case !slices.Contains(layoutKeys, key):
		return fmt.Errorf("a layout has no such key; use %s", strings.Join(layoutKeys, ", "))
	case isMap || content == nil:
		return errors.New("give a value, in quotes")
	}
	if place := l.texts()[key]; place != nil {
		*place = yamlText(content)
		return nil
	}
	var s Settings
	s.Plan.Area, s.Plan.Temperature, s.Plan.Irradiance = l.Area, l.Temperature, l.Irradiance
	if err := s.set(key, yamlText(content), FromFile); err != nil {
		return err
	}
	if len(s.notices) > 0 {
		return errors.New("add its unit, K or C")
	}
	l.Area, l.Temperature, l.Irradiance = s.Plan.Area, s.Plan.Temperature, s.Plan.Irradiance
	return nil
}

// layoutsYAML is empty if there are no layouts.
func (s Settings) layoutsYAML() string {
	var out strings.Builder
	for k, l := range s.layouts {
		if k == 0 {
			out.WriteString("\n## Files\n" + layoutsKey + ":\n")
		}
		fmt.Fprintf(&out, "  %q:\n", l.Name)
		var quantities Settings
		quantities.Plan.Area, quantities.Plan.Temperature, quantities.Plan.Irradiance = l.Area, l.Temperature, l.Irradiance
		for _, key := range layoutKeys {
			text := quantities.Get(key)
			if place := l.texts()[key]; place != nil {
				text = *place
			}
			if text != "" {
				fmt.Fprintf(&out, "    %s: %q\n", key, text)
			}
		}
	}
	return out.String()
}
