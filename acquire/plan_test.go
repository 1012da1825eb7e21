package acquire

import (
	"errors"
	"flag"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestLevels(t *testing.T) {
	for _, c := range []struct {
		from, to, step float64
		points         int
		want           []float64
	}{
		{-0.1, 0.3, 0.1, 0, []float64{-0.1, 0, 0.1, 0.2, 0.3}},
		{0, 0.7, 0.25, 0, []float64{0, 0.25, 0.5}},
		{1, 0, 0.5, 0, []float64{1, 0.5, 0}},
		{0, 1, 0.01, 3, []float64{0, 0.5, 1}},
	} {
		if got := (Plan{From: c.from, To: c.to, Step: c.step, Points: c.points}).levels(Forward); !slices.Equal(got, c.want) {
			t.Errorf("%+v gave %v", c, got)
		}
	}
}

func TestLevelsNeverLeaveThePlan(t *testing.T) {
	must(t, flag.Set("rapid.seed", "1"))
	rapid.Check(t, func(t *rapid.T) {
		plan := DefaultPlan()
		plan.From, plan.To = rapid.Float64Range(-2, 2).Draw(t, "from"), rapid.Float64Range(-2, 2).Draw(t, "to")
		plan.Step = rapid.Float64Range(0.002, 0.5).Draw(t, "step")
		if plan.Check() != nil {
			return
		}
		levels := plan.levels(Reverse)
		if slices.Min(levels) < min(plan.From, plan.To) || slices.Max(levels) > max(plan.From, plan.To) || len(levels) != plan.TotalPoints() {
			t.Fatalf("levels = %v", levels)
		}
	})
}

func TestBadPlansSourceAndStoreNothing(t *testing.T) {
	r := newRig(t, "sim:2400", "")
	sent := r.sim.Instrument().Exchanges()
	for want, spoil := range map[string]func(*Plan){
		"NaN V (--from)":      func(p *Plan) { p.From = math.NaN() },
		"--step":              func(p *Plan) { p.Step = 0 },
		"the most is 2500":    func(p *Plan) { p.Step = 1e-300 },
		"two different":       func(p *Plan) { p.To = p.From },
		"(--limit)":           func(p *Plan) { p.Limit = -1 },
		"--nplc":              func(p *Plan) { p.NPLC = 50 },
		"needs a shutter":     func(p *Plan) { p.Illumination = DarkAndLight },
		"max-voltage of 0.9":  func(p *Plan) { p.MaxVoltage = new(0.9) },
		"min-voltage of -0.2": func(p *Plan) { p.MinVoltage, p.PreBias, p.PreBiasTime = new(-0.2), -1, 5 },
		"max-current":         func(p *Plan) { p.MaxCurrent = 0.01 },
		"--pre-bias-time":     func(p *Plan) { p.PreBias = 1 },
		"too fast":            func(p *Plan) { p.ScanRate = 10 },
		"2400":                func(p *Plan) { p.Limit = 2 },
		"210":                 func(p *Plan) { p.To, p.Points = 300, 10 },
		"lines 1 to 4":        func(p *Plan) { p.ShutterLine = 5 },
		"triple":              func(p *Plan) { p.Fit.Model = "triple" },
	} {
		plan := quickPlan()
		spoil(&plan)
		sweep, err := r.Sweep(t.Context(), plan)
		if !errors.As(err, new(PlanError)) || !strings.Contains(err.Error(), want) || sweep.ID != 0 {
			t.Errorf("%s: sweep %d, error %v", want, sweep.ID, err)
		}
	}
	if more := r.sim.Instrument().Exchanges() - sent; more != 0 {
		t.Errorf("%d commands were sent", more)
	}
}

func TestSeriesOrder(t *testing.T) {
	for order, want := range map[Order][]float64{
		AsGiven: {300, 280, 320}, Up: {280, 300, 320}, Down: {320, 300, 280}, UpAndDown: {280, 300, 320, 300, 280},
	} {
		if got := (SeriesPlan{Temperatures: []float64{300, 280, 320}, Order: order}).Targets(); !slices.Equal(got, want) {
			t.Errorf("%s gave %v", order, got)
		}
	}
}
