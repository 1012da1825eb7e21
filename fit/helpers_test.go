package fit_test

import (
	"encoding/csv"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/internal/reference"
	"github.com/ivstation/ivstation/fit/iv"
)

// The noise of Olikh's study, in V and A.
const voltageNoise, currentNoise = 1e-4, 1e-6

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 7)) }

func noisy(c iv.Curve, seed int) iv.Curve {
	return reference.Noisy(c, seeded(seed), voltageNoise, currentNoise)
}

func mustFit(t testing.TB, c iv.Curve, o fit.Options) fit.Result {
	t.Helper()
	r, err := fit.Curve(t.Context(), c, o)
	if err != nil {
		t.Fatalf("%+v: %v", o, err)
	}
	return r
}

func get(r fit.Result, name string) fit.Estimate {
	e, _ := r.Parameters.Get(name)
	return e
}

// worstError is the largest relative error of any parameter.
func worstError(r fit.Result, truth map[string]float64) float64 {
	worst := 0.0
	for name, value := range truth {
		if got := float64(get(r, name).Value); got != value {
			worst = max(worst, math.Abs(got/value-1))
		}
	}
	return worst
}

// holds tells whether an interval, whose ends may be open, holds a value.
func holds(e fit.Estimate, value float64) bool {
	return !(float64(e.Low) > value) && !(float64(e.High) < value)
}

func warned(r fit.Result, words string) bool {
	return slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, words) })
}

func long(t *testing.T) {
	if os.Getenv("IVSTATION_LONG") == "" {
		t.Skip("a long validation: set IVSTATION_LONG=1")
	}
}

func openData(t testing.TB, name string) *os.File {
	folder := os.Getenv("IVSTATION_TESTDATA")
	if folder == "" {
		t.Skip("needs the measured curves: set IVSTATION_TESTDATA to their folder")
	}
	file, err := os.Open(filepath.Join(folder, name))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { file.Close() })
	return file
}

// readRows returns a CSV file without its header.
func readRows(t testing.TB, name string) [][]string {
	rows, err := csv.NewReader(openData(t, name)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows[1:]
}

func number(t testing.TB, text string) float64 {
	value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil {
		t.Fatal(err)
	}
	return value
}

// readCurve multiplies the currents by sign.
func readCurve(t *testing.T, name string, sign, kelvin float64) iv.Curve {
	c := iv.Curve{Temperature: kelvin}
	for _, row := range readRows(t, name) {
		c.V, c.I = append(c.V, number(t, row[0])), append(c.I, sign*number(t, row[1]))
	}
	return c
}

func mustBest(t testing.TB, c iv.Curve, o fit.Options) fit.Result {
	t.Helper()
	r, err := fit.Best(t.Context(), c, o)
	if err != nil {
		t.Fatalf("%+v: %v", o, err)
	}
	return r
}
