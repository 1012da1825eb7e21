package configs

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func TestTheNearestFoldersLayoutApplies(t *testing.T) {
	s, err := load(t, `layouts:
  Lab.B: {folder: b, columns: [1, 3], area: 16mm2, temperature: 77K, irradiance: 1sun}
  old: {folder: b/old, current_unit: mA, pattern: "{sample}_*"}
  loose: {voltage-unit: mV}`)
	if err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{"b/x": "lab.b", "b/new/x": "lab.b", "b/old/x": "old", "b2/x": "", "x": ""} {
		if got := s.LayoutOf(filepath.Join(resolved(filepath.Dir(s.File)), path)); got.Name != want {
			t.Errorf("%s has layout %q, want %q", path, got.Name, want)
		}
	}
	if l := s.Layouts()[0]; l.Columns != "1,3" || l.Area != 0.16 || l.Temperature != 77 || l.Irradiance != 1000 {
		t.Errorf("%+v", l)
	}
	if again, err := load(t, s.YAML()); err != nil || !slices.Equal(again.Layouts(), s.Layouts()) {
		t.Errorf("read back as %+v, %v", again.Layouts(), err)
	}
}

func TestBadLayoutsAndEncodingsAreRefused(t *testing.T) {
	for yaml, want := range map[string]string{
		"layouts: 3":                                "give each layout a name",
		"layouts: {folder: b}":                      "a layout has a name",
		"layouts: {a: {colums: 1}}":                 "a: colums: a layout has no such key",
		"layouts: {a: {area: -1}}":                  "a: area:",
		"layouts: {a: {temperature: 25}}":           "K or C",
		"layouts: {a: {pattern: {sample}}}":         "in quotes",
		"layouts: {a: {folder: x}, b: {folder: x}}": "same folder",
		"to: 1\nsample: M\xfcller\n":                "line 2 has letters in a Windows code page",
		"sample: \"a # \xfc\"\n":                    "line 1 has letters",
		"to: 1\n\nsample: \x01\n":                   "line 3 has a control character",
	} {
		if _, err := load(t, yaml); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", yaml, err, want)
		}
	}
}

func TestSettingsInOtherEncodings(t *testing.T) {
	for name, e := range map[string]encoding.Encoding{
		"Windows-1252": charmap.Windows1252, "Windows-1250": charmap.Windows1250, "UTF-8 with a mark": unicode.UTF8BOM,
		"UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE, no mark": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "UTF-16BE, no mark": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		text, _ := e.NewEncoder().String("# Müller's bench\r\nlimit: 500µA # höchstens\r\ntemperature: 25°C\r\n")
		if s, err := load(t, text); err != nil || s.Plan.Limit != 500e-6 || s.Plan.Temperature != 298.15 {
			t.Errorf("%s: %g A, %g K, %v", name, s.Plan.Limit, s.Plan.Temperature, err)
		}
	}
}
