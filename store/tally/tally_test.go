package tally

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/store"
)

// scan is a forward one, with no figures for an efficiency of zero.
func scan(batch, sample string, pixel int, efficiency iv.Number) store.Entry {
	e := store.Entry{Batch: batch, Sample: sample, Pixel: pixel, Direction: "forward", Merit: iv.Curve{}.Merit()}
	if efficiency > 0 {
		e.Merit = iv.Merit{Efficiency: efficiency, Voc: 1, Isc: 0.002, Jsc: 0.02, FF: 5 * efficiency, Pmpp: efficiency / 100}
	}
	return e
}

func resultOf(o Options, entries ...store.Entry) Result {
	t := Tally{Options: o}
	for _, e := range entries {
		t.Add(e)
	}
	return t.Result()
}

func near(got iv.Number, want float64) bool { return math.Abs(float64(got)-want) < 1e-9 }

func TestDeadCellsLowerTheYieldAndNotTheMean(t *testing.T) {
	back, shorted, dark, stopped := scan("B", "A", 1, 0.2), scan("B", "A", 5, 0), scan("B", "A", 6, 0), scan("B", "A", 7, 0.3)
	back.Direction, shorted.Fault, dark.Dark, stopped.Status = "reverse", "shorted", true, store.Interrupted
	r := resultOf(Options{}, scan("B", "A", 1, 0.1), scan("B", "A", 2, 0.12), scan("B", "A", 3, 0.17), scan("B", "A", 4, 0), back, shorted, dark, stopped)
	if len(r.Groups) != 2 || r.By != Batch {
		t.Fatalf("%+v", r)
	}
	forward, reverse := r.Groups[0], r.Groups[1]
	// Deviations of −3, −1 and 4 points give a variance of 26/2.
	if s := forward.Figures[0]; len(forward.Members) != 5 || forward.Working != 3 || !near(s.Mean, 0.13) || !near(s.SD, math.Sqrt(13)/100) ||
		!near(s.Median, 0.12) || !near(s.Q1, 0.11) || !near(s.Q3, 0.145) || !near(s.Max, 0.17) {
		t.Errorf("forward: %d of %d, %+v", forward.Working, len(forward.Members), s)
	}
	if s := reverse.Figures[0]; reverse.Yield() != 0.5 || !near(s.Mean, 0.2) || s.SD.Known() {
		t.Errorf("reverse: yield %g, %+v", reverse.Yield(), s)
	}
}

func TestACellCountsOnceByThePickedScan(t *testing.T) {
	var scans []store.Entry
	for k, efficiency := range []iv.Number{0.1, 0.15, 0.12, 0.19} {
		e := scan("", "A", 1, efficiency)
		e.Started, e.Varied = time.Unix(int64(k), 0), k == 3
		scans = slices.Insert(scans, 0, e)
	}
	for pick, want := range map[Pick]float64{"": 0.12, First: 0.1, Best: 0.15} {
		r := resultOf(Options{Pick: pick}, scans...)
		if g := r.Groups[0]; len(g.Members) != 1 || r.Repeats != 3 || !near(g.Figures[0].Mean, want) {
			t.Errorf("%q: %d cells, %d repeats, %v", pick, len(g.Members), r.Repeats, g.Figures[0].Mean)
		}
	}
}

func TestALightSeriesCountsByItsScanNearestToOneSun(t *testing.T) {
	var scans []store.Entry
	for k, irradiance := range []float64{10, 980, 2000, 100} {
		e := scan("", "A", 1, iv.Number(k+1)/100)
		e.Started, e.Varied, e.Irradiance = time.Unix(int64(k), 0), true, irradiance
		scans = append(scans, e)
	}
	if mean := resultOf(Options{}, scans...).Groups[0].Figures[0].Mean; !near(mean, 0.02) {
		t.Errorf("the efficiency is %v", mean)
	}
}

func TestMorePixelsDoNotNarrowTheDifference(t *testing.T) {
	for _, pixels := range []int{2, 8} {
		var scans []store.Entry
		for batch, means := range map[string][]iv.Number{"a": {0.11, 0.13, 0.12}, "b": {0.16, 0.19, 0.14, 0.17}} {
			for k, mean := range means {
				for pixel := range pixels {
					scans = append(scans, scan(batch, fmt.Sprint("S", k), pixel+1, mean+iv.Number(pixel%2)/500-0.001))
				}
			}
		}
		// SciPy's t.ppf, with Welch's degrees of freedom for the substrates' means.
		const half = 0.031666093985508535
		d := resultOf(Options{}, scans...).Groups[1].Difference
		if e := d.Figures[0]; d.From != "a" || e.Status != fit.OK || !near(e.Value, 0.045) || !near(e.Low, 0.045-half) || !near(e.High, 0.045+half) {
			t.Errorf("%d pixels: %+v", pixels, e)
		}
	}
	two := resultOf(Options{}, scan("a", "S", 1, 0.1), scan("a", "S", 2, 0.11), scan("b", "S", 1, 0.2), scan("b", "S", 2, 0.21))
	if e := two.Groups[1].Difference.Figures[0]; e.Status != fit.Undetermined || e.Low.Known() || !near(e.Value, 0.1) {
		t.Errorf("one substrate each: %+v", e)
	}
}

func TestGroupsAreNamedApartAndInNaturalOrder(t *testing.T) {
	unnamed := scan("", "", 0, 0.1)
	unnamed.Holder = "sweep 4"
	r := resultOf(Options{By: Sample}, scan("x", "A10", 1, 0.1), scan("x", "A2", 1, 0.1), scan("x", "C", 1, 0.1), scan("y", "C", 1, 0.1), unnamed)
	if want := []string{"A2", "A10", "sweep 4", "x/C", "y/C"}; !slices.Equal(r.Names(), want) {
		t.Errorf("got %q, want %q", r.Names(), want)
	}
}

func TestUnlikeScansAreWarnedOf(t *testing.T) {
	for code, spoil := range map[string]func(*store.Entry){
		"":                  func(*store.Entry) {},
		"mixed-light":       func(e *store.Entry) { e.Irradiance = 500 },
		"mixed-temperature": func(e *store.Entry) { e.Temperature = 330 },
		"mixed-simulated":   func(e *store.Entry) { e.Simulated = true },
		"no-irradiance":     func(e *store.Entry) { e.Merit.Efficiency = iv.Unknown() },
		"figures-missing":   func(e *store.Entry) { e.Merit.Voc, e.Merit.FF = iv.Unknown(), iv.Unknown() },
	} {
		a := scan("", "A", 1, 0.1)
		a.Irradiance, a.Temperature = 1000, 298
		b := a
		b.Pixel = 2
		spoil(&b)
		got := ""
		for _, n := range resultOf(Options{}, a, b).Notices {
			got += n.Code
		}
		if got != code {
			t.Errorf("got %q, want %q", got, code)
		}
	}
}
