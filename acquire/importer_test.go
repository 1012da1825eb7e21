package acquire

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/ivfile"
)

// twoCells reads a file with two unlike curves below a header.
func twoCells(t *testing.T, header string) ivfile.File {
	text := header + "V (V),I (mA),V (V),I (mA)\n"
	for k := range 18 {
		v := 0.05 * float64(k)
		diode := 2e-6 * math.Expm1(v/0.058)
		text += fmt.Sprintf("%.2f,%g,%.2f,%g\n", v, diode-2, v, diode-1)
	}
	file, err := ivfile.Read(strings.NewReader(text), "cells.csv", ivfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return file
}

// The first release stored a file as one sweep, with other labels and fewer conditions.
func TestAFileOfTheFirstReleaseIsNotStoredAgain(t *testing.T) {
	for name, header := range map[string]string{"one sample": "Temperature (K),300\n", "two samples": "Device,west,Device,east\n"} {
		t.Run(name, func(t *testing.T) {
			db, err := store.Open(filepath.Join(t.TempDir(), "lab.db"))
			if err != nil {
				t.Fatal(err)
			}
			defer db.Close()
			station, file := &Station{Store: db}, twoCells(t, header)
			old := FromFile(file)
			for k := range old.Curves {
				c := &old.Curves[k]
				c.Label, c.Sample, c.Temperature = fmt.Sprint("column ", 2*k+2), "", 0
			}
			if _, err := station.Import(file, &old); err != nil {
				t.Fatal(err)
			}
			importer, sweeps := Importer{Station: station}, Split(file, FromFile(file))
			if (len(sweeps) == 2) != (name == "two samples") {
				t.Fatalf("%d sweeps", len(sweeps))
			}
			for _, sweep := range sweeps {
				if result, err := importer.Import(t.Context(), file, &sweep); err != nil || result.Added || sweep.ID != old.ID {
					t.Errorf("sweep %d: %+v, %v", sweep.ID, result, err)
				}
			}
		})
	}
}
