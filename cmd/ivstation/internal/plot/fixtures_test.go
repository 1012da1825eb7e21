package plot

import (
	"math"
	"math/rand/v2"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/joint"
	"github.com/ivstation/ivstation/store"
)

// estimates gives each of a cell's parameters an interval of a relative width.
func estimates(cell circuit.Cell, width iv.Number) (ps fit.Parameters) {
	for k, p := range cell.Model.Parameters() {
		v := iv.Number(cell.Parameters[k])
		ps = append(ps, fit.Parameter{Name: p.Name, Estimate: fit.Estimate{Value: v, Low: v * (1 - width), High: v * (1 + width), Status: fit.OK}})
	}
	return ps
}

// sweepOf is a noisy sweep of a cell, with the cell itself as its fit.
func sweepOf(id int64, cell circuit.Cell) store.Sweep {
	random := rand.New(rand.NewPCG(uint64(id), 1))
	c := store.Curve{Curve: iv.Curve{Temperature: cell.Temperature, Area: 0.25}}
	for k := range 81 {
		v := -0.2 + 0.015*float64(k)
		c.Append(store.Point{V: v, I: cell.Current(v) + 2e-7*random.NormFloat64(), Limited: k > 77})
	}
	c.Fit = &store.Fit{Result: fit.Result{Model: cell.Model.Name(), Temperature: cell.Temperature, Parameters: estimates(cell, 0.1)}}
	return store.Sweep{Run: store.Run{ID: id, Sample: "cell Ω² <b>", Status: store.Complete, Simulated: true}, Curves: []store.Curve{c}}
}

func darkSweep() store.Sweep {
	cell := circuit.DSC()
	cell.Parameters[cell.Model.Index("Iph")], cell.Parameters[cell.Model.Index("Rsh")] = 0, 1e5
	s := sweepOf(3, cell)
	s.Curves[0].Dark = true
	return s
}

func thermalSeries() Series {
	s := Series{Series: store.Series{Run: store.Run{ID: 1}, Joint: &store.JointFit{}}}
	s.Joint.Model = "opposed"
	s.Joint.Laws = map[string]joint.Law{}
	for name, law := range map[string]string{"I01": "arrhenius", "n1": "constant", "Rp1": "free", "I02": "arrhenius",
		"n2": "tstar", "Rp2": "arrhenius", "Rs": "constant", "Iph": "linear"} {
		s.Joint.Laws[name] = joint.Law{Law: law}
	}
	for k := range 10 {
		cell := circuit.Thermal(260 + 10*float64(k))
		s.Sweeps = append(s.Sweeps, sweepOf(int64(k+1), cell))
		s.Joint.Curves = append(s.Joint.Curves, joint.Member{Temperature: cell.Temperature, Parameters: estimates(cell, 0.02)})
		for n := range 60 {
			s.Stage = append(s.Stage, store.StageReading{Time: float64(600*k + 10*n), Target: cell.Temperature,
				Temperature: cell.Temperature - 10*math.Exp(-float64(n)/10)})
		}
	}
	return s
}

func fadingTrack() Track {
	t := Track{Track: store.Track{Run: store.Run{ID: 1}, Mode: "mpp"}}
	for k := range 600 {
		around := func(mean, half float64) store.Spread {
			return store.Spread{Mean: mean, Low: mean - half, High: mean + half}
		}
		current := 3.5e-3 * math.Exp(-float64(k)/2000)
		t.Intervals = append(t.Intervals, store.Interval{Time: around(144*float64(k), 70), V: around(0.36, 0.003),
			I: around(-current, 3e-5), Power: around(0.36*current, 1e-6)})
	}
	for k := range 4 {
		s := sweepOf(int64(k+1), circuit.Tada())
		s.TrackTime = 20000 * float64(k)
		t.Sweeps = append(t.Sweeps, s)
	}
	return t
}
