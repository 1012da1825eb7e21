package scan

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func ramp(from, to float64, n int) (v []float64) {
	for k := range n {
		v = append(v, from+(to-from)*float64(k)/float64(n-1))
	}
	return v
}

// diode returns the currents of a cell, with noise of 1e-5 of its photocurrent.
func diode(v []float64, light, limit float64) (i []float64) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, x := range v {
		i = append(i, max(-limit, min(limit, 1e-6*math.Expm1(x/0.05)+x/100-light))+1e-5*random.NormFloat64())
	}
	return i
}

func TestSplit(t *testing.T) {
	up, down := ramp(0, 1, 11), ramp(1, 0, 11)
	shuffled := ramp(0, 1, 50)
	rand.New(rand.NewPCG(1, 1)).Shuffle(50, func(a, b int) { shuffled[a], shuffled[b] = shuffled[b], shuffled[a] })
	wobbly := ramp(0, 1, 101)
	wobbly[40], wobbly[41] = wobbly[41], wobbly[40]
	for name, c := range map[string]struct {
		v    []float64
		want []Span
	}{
		"shared turn":    {slices.Concat(up, down[1:]), []Span{{0, 11}, {10, 21}}},
		"repeated turn":  {slices.Concat(down, up), []Span{{0, 11}, {11, 22}}},
		"held turn":      {slices.Concat(up, []float64{1, 1}, down), []Span{{0, 12}, {12, 24}}},
		"restart":        {slices.Concat(up, up, up), []Span{{0, 11}, {11, 22}, {22, 33}}},
		"from the rest":  {slices.Concat([]float64{0.1}, up), []Span{{1, 12}}},
		"gap in a sweep": {slices.Concat(ramp(-1, -0.8, 5), ramp(0.5, 1, 11)), []Span{{0, 16}}},
		"no order":       {shuffled, []Span{{0, 50}}},
		"wobble":         {wobbly, []Span{{0, 101}}},
		"constant":       {make([]float64, 20), []Span{{0, 20}}},
	} {
		if got := Split(c.v); !slices.Equal(got, c.want) {
			t.Errorf("%s: %v, want %v", name, got, c.want)
		}
	}
}

func TestOrientUndoesEveryConvention(t *testing.T) {
	for name, c := range map[string]struct{ from, to, light float64 }{
		"lit": {-0.2, 0.8, 1}, "dim": {-1, 0.8, 0.01}, "dark": {-0.8, 0.8, 0}, "power quadrant only": {0.1, 0.68, 1}, "dark forward only": {0, 0.8, 0},
	} {
		for _, signs := range []Signs{{}, {Current: true}, {Voltage: true}, {true, true}} {
			v := ramp(c.from, c.to, 51)
			i := diode(v, c.light, math.Inf(1))
			signs.Apply(v, i)
			if got, _ := Orient(v, i); got != signs {
				t.Errorf("%s: %+v, want %+v", name, got, signs)
			}
		}
	}
}

func TestRestoreSign(t *testing.T) {
	for _, light := range []float64{0, 1} {
		v := ramp(0.81, -0.5, 45)
		want := diode(v, light, math.Inf(1))
		i := slices.Clone(want)
		if RestoreSign(v, i) {
			t.Errorf("light %g: signed currents were changed", light)
		}
		for k := range i {
			i[k] = math.Abs(i[k])
		}
		if !RestoreSign(v, i) || !slices.Equal(i, want) {
			t.Errorf("light %g: got %v", light, i)
		}
	}
	v := ramp(-0.2, 0.3, 45)
	i := diode(v, 1, math.Inf(1))
	(Signs{Current: true}).Apply(v, i)
	if RestoreSign(v, i) {
		t.Error("a positive photocurrent was taken for magnitudes")
	}
}

func TestClippedFindsTheLimitAndNothingElse(t *testing.T) {
	for _, n := range []int{25, 61, 500, 5000} {
		for _, light := range []float64{0, 1} {
			v := ramp(0.95, -0.3, n)
			free, i := diode(v, light, math.Inf(1)), diode(v, light, 3)
			got := Clipped(v, i, 0)
			for k := range v {
				if free[k] > 3 && (got == nil || !got[k]) || free[k] < 2.98 && got != nil && got[k] {
					t.Fatalf("%d points, light %g: point %d of %g A is marked wrongly", n, light, k, free[k])
				}
			}
			if Clipped(v, free, 0) != nil {
				t.Errorf("%d points, light %g: a free curve was marked", n, light)
			}
		}
	}
}

func TestSaturatingSShapeIsNotClipped(t *testing.T) {
	for _, n := range []int{81, 201, 1001} {
		v := ramp(-0.2, 1.6, n)
		var i []float64
		for _, x := range v {
			i = append(i, 1.3/(1+math.Exp((0.5-x)/0.07))-1)
		}
		if Clipped(v, i, 0) != nil {
			t.Errorf("%d points: marked", n)
		}
	}
}

func TestOtherLimits(t *testing.T) {
	v := ramp(0, 0.76, 20)
	if got := Clipped(v, diode(v, 1, 2.5), 2.5); slices.Index(got, true) != 19 {
		t.Errorf("one point at a stated limit: %v", got)
	}
	v = ramp(-3, 0.4, 35)
	i := diode(v, 0, 0.0205)
	if got := Clipped(v, i, 0); slices.Index(got, false) != 10 || slices.Contains(got[10:], true) {
		t.Errorf("limit in reverse bias: %v", got)
	}
}
