package plot

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"errors"
	"flag"
	"image/png"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/store"
)

// words returns the texts of a figure's SVG, which must be well-formed.
func words(t rapid.TB, f Figure) (texts []string) {
	t.Helper()
	decoder := xml.NewDecoder(bytes.NewReader(file(t, f, SVG)))
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts
		}
		if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok && len(bytes.TrimSpace(text)) > 0 {
			texts = append(texts, string(text))
		}
	}
}

func file(t rapid.TB, f Figure, format Format) []byte {
	t.Helper()
	var out bytes.Buffer
	if err := f.Write(&out, format); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

// Set IVSTATION_PICTURES to a folder to keep the figures and look at them.
func TestFiguresAreLabelled(t *testing.T) {
	tada, series := sweepOf(1, circuit.Tada()), thermalSeries()
	for name, c := range map[string]struct {
		figure Figure
		want   []string
	}{
		"sweep": {Curves([]store.Sweep{tada}, Options{}),
			[]string{"Sweep 1: cell Ω² <b>", "SIMULATED", "Voltage (V)", "Current density (mA/cm²)", "Residual (µA/cm²)", "fit: opposed model", "maximum power", "left out of the fit"}},
		"overlay":     {Curves([]store.Sweep{tada, sweepOf(2, circuit.DSC())}, Options{Density: new(false)}), []string{"Current (mA)", "#2 cell Ω² <b>"}},
		"dark":        {Curves([]store.Sweep{darkSweep()}, Options{}), []string{"|Current density| (mA/cm²)", "10", "Residual (%)"}},
		"empty":       {Curves(nil, Options{}), []string{"No points", "Current (A)"}},
		"series":      {series.Figure(Options{}), []string{"Temperature series 1", "260 K", "350 K", "1000/T (1/K)", "joint fit: Arrhenius", "Rs (Ω)"}},
		"temperature": {series.Temperature(), []string{"Time (min)", "Temperature (K)"}},
		"track":       {fadingTrack().Figure(Options{}), []string{"Power (mW)", "Time (h)", "FF (%)", "n1"}},
	} {
		got := words(t, c.figure)
		for _, want := range c.want {
			if !slices.Contains(got, want) {
				t.Errorf("%s lacks %q among %q", name, want, got)
			}
		}
		if folder := os.Getenv("IVSTATION_PICTURES"); folder != "" {
			for _, format := range []Format{PNG, SVG, PDF} {
				if err := os.WriteFile(filepath.Join(folder, name+"."+string(format)), file(t, c.figure, format), 0o644); err != nil {
					t.Fatal(err)
				}
			}
		}
	}
}

func TestPNGIsAt300DPI(t *testing.T) {
	picture, err := png.Decode(bytes.NewReader(file(t, Figure{Width: 144, Panels: []Panel{{Height: 20}}}, PNG)))
	if err != nil || picture.Bounds().Dx() != 600 {
		t.Fatalf("two inches should be 600 pixels: %v, %v", picture.Bounds(), err)
	}
}

func TestPDFKeepsItsSymbols(t *testing.T) {
	document := file(t, Figure{Title: "kΩ·cm² µA (a\\b) ", Panels: []Panel{{}}}, PDF)
	if _, err := exec.LookPath("pdftotext"); err != nil {
		t.Skip("pdftotext (poppler-utils) is not installed")
	}
	reader := exec.Command("pdftotext", "-", "-")
	reader.Stdin = bytes.NewReader(document)
	if text, err := reader.Output(); err != nil || !strings.Contains(string(text), "kΩ·cm² µA (a\\b)") {
		t.Errorf("the PDF reads %q, %v", text, err)
	}
}

func TestFormatOf(t *testing.T) {
	if f, err := FormatOf("a.b/Cell.PDF"); f != PDF || err != nil {
		t.Errorf("got %q, %v", f, err)
	}
	if _, err := FormatOf("cell.jpg"); err == nil || !strings.Contains(err.Error(), ".png") {
		t.Errorf("got %v", err)
	}
}

func TestANarrowLogAxisHasFewTicks(t *testing.T) {
	if ticks := newScale(Axis{Log: true}, extent{1, 1 + 1e-15}).ticks(200, yTickSpacing); len(ticks) == 0 || len(ticks) > 20 {
		t.Errorf("got %d ticks", len(ticks))
	}
}

func TestAnyNumbersCanBeDrawn(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	number := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1, 1 + 1e-15, math.NaN(), math.Inf(1), math.Inf(-1), 1e99, 1e-99}))
	numbers := rapid.SliceOfN(number, 0, 5)
	axis := rapid.Custom(func(t *rapid.T) Axis {
		return Axis{Unit: rapid.SampledFrom([]string{"", "A", "s"}).Draw(t, "unit"), Log: rapid.Bool().Draw(t, "log"),
			Limits: Limits{rapid.Ptr(number, true).Draw(t, "low"), rapid.Ptr(number, true).Draw(t, "high")}}
	})
	rapid.Check(t, func(t *rapid.T) {
		trace := Trace{X: numbers.Draw(t, "x"), Y: numbers.Draw(t, "y"), Low: numbers.Draw(t, "low"), High: numbers.Draw(t, "high"),
			Style: Style(rapid.IntRange(0, int(Area)).Draw(t, "style")), Label: rapid.String().Draw(t, "label")}
		f := Figure{Panels: []Panel{{X: axis.Draw(t, "x axis"), Y: axis.Draw(t, "y axis"), Traces: []Trace{trace}}}}
		words(t, f)
		f.Panels[0].Traces[0].Label = ""
		if drawn, err := json.Marshal(f.Drawing()); err != nil || bytes.Contains(drawn, []byte("NaN")) || bytes.Contains(drawn, []byte("Inf")) {
			t.Fatalf("%v in %s", err, drawn)
		}
	})
}

func TestALongTraceIsThinnedButKeepsItsSpike(t *testing.T) {
	var trace Trace
	for k := range 200_000 {
		trace.add(float64(k), float64(k%7))
	}
	trace.Y[123_457] = 50
	points := Figure{Panels: []Panel{{Traces: []Trace{trace}}}}.Drawing().Panels[0].Traces[0].Points
	if len(points) > pointsPerTrace+2 || !slices.Contains(points, [2]float64{123_457, 50}) {
		t.Errorf("%d points were drawn, or the spike is lost", len(points))
	}
}

func TestLimitsFixTheAxisAndTheOtherFollows(t *testing.T) {
	low, high := 0.0, 0.3
	p := Curves([]store.Sweep{sweepOf(1, circuit.DSC())}, Options{X: Limits{&low, &high}}).Drawing().Panels
	if x := p[1].X; x.Low != low || x.High != high || p[0].Y.High > -2e-3 {
		t.Errorf("the axes are %+v and %+v", x, p[0].Y)
	}
}

func TestAnUndeterminedValueIsNotDrawn(t *testing.T) {
	s := thermalSeries()
	s.Joint = nil
	s.Sweeps[4].Curves[0].Fit.Parameters[0].Status = fit.Undetermined
	drawn := s.Parameters().Drawing()
	traces := drawn.Panels[0].Traces
	at300 := func(p [2]float64) bool { return p[0] == 300 }
	if len(traces) != 1 || len(traces[0].Points) != 9 || slices.ContainsFunc(traces[0].Points, at300) || !strings.Contains(drawn.SVG, "1 of 10") {
		t.Errorf("got %+v", traces)
	}
}
