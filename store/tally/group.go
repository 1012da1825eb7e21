package tally

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/store"
)

// Group is the cells of one batch or sample that were scanned in one direction.
type Group struct {
	Name      string
	Direction string   // forward or reverse; empty if all its cells were too faulty to scan
	Members   []Member // those of a substrate stand together
	// Working counts the members that are; Substrates, the samples of all.
	Working, Substrates int
	Simulated           bool // any of its scans is
	// Figures are those of the working cells, in the order of store.Figures.
	Figures [len(store.Figures)]Summary
	// Difference is set on the second of exactly two groups.
	Difference *Difference
}

// Member is a cell with the scan that stands for it.
type Member struct {
	Cell *Cell
	Scan *Scan
}

// Yield is the share of the cells that work.
func (g Group) Yield() float64 { return float64(g.Working) / float64(len(g.Members)) }

// Summary describes N values. The SD is that of a sample, with N − 1, and unknown for one value.
type Summary struct {
	N      int       `json:"n"`
	Mean   iv.Number `json:"mean"`
	SD     iv.Number `json:"sd"`
	Median iv.Number `json:"median"`
	Min    iv.Number `json:"min"`
	Max    iv.Number `json:"max"`
	Q1     iv.Number `json:"q1"`
	Q3     iv.Number `json:"q3"`
}

// Values returns the members' known values of the kth of store.Figures.
func (g Group) Values(k int) []float64 {
	values := make([]float64, 0, len(g.Members))
	for _, m := range g.Members {
		if value := m.Scan.Figures[k]; value.Known() {
			values = append(values, float64(value))
		}
	}
	return values
}

// bySubstrate cuts the members where the substrate changes.
func (g Group) bySubstrate() (parts []Group) {
	from := 0
	for k, m := range g.Members {
		if k+1 == len(g.Members) || g.Members[k+1].Cell.Substrate != m.Cell.Substrate {
			parts, from = append(parts, Group{Members: g.Members[from : k+1]}), k+1
		}
	}
	return parts
}

func (g *Group) summarise() {
	for k, m := range g.Members {
		g.Simulated = g.Simulated || m.Scan.simulated
		if m.Scan.Working {
			g.Working++
		}
		if k == 0 || m.Cell.Substrate != g.Members[k-1].Cell.Substrate {
			g.Substrates++
		}
	}
	for k := range g.Figures {
		g.Figures[k] = summarise(g.Values(k))
	}
}

func summarise(values []float64) Summary {
	if len(values) == 0 {
		u := iv.Unknown()
		return Summary{0, u, u, u, u, u, u, u}
	}
	slices.Sort(values)
	// Hyndman and Fan's type 7, the default of NumPy, R and Excel.
	quantile := func(p float64) iv.Number {
		whole, part := math.Modf(p * float64(len(values)-1))
		low, high := values[int(whole)], values[min(int(whole)+1, len(values)-1)]
		return iv.Number(low + part*(high-low))
	}
	mean, sd := stat.MeanStdDev(values, nil)
	return Summary{len(values), iv.Number(mean), iv.Number(sd), quantile(0.5), quantile(0), quantile(1), quantile(0.25), quantile(0.75)}
}

// Difference is a group's mean less another's, with its 95 % interval. The pixels of
// a substrate share its faults, so each substrate counts once, by the mean of its
// working pixels, and the interval is Welch's on those means. It is undetermined
// unless both groups have two substrates.
type Difference struct {
	From    string // the other group
	Figures [len(store.Figures)]fit.Estimate
}

func (r *Result) addDifferences() {
	if len(r.Names()) != 2 {
		return
	}
	for k, second := range r.Groups {
		for _, first := range r.Groups[:k] {
			if first.Name == second.Name || first.Direction != second.Direction {
				continue
			}
			d := &Difference{From: first.Name}
			for figure := range d.Figures {
				d.Figures[figure] = welch(first.substrateMeans(figure), second.substrateMeans(figure))
			}
			r.Groups[k].Difference = d
		}
	}
}

func (g Group) substrateMeans(figure int) (means []float64) {
	for _, part := range g.bySubstrate() {
		if values := part.Values(figure); len(values) > 0 {
			means = append(means, stat.Mean(values, nil))
		}
	}
	return means
}

// welch estimates mean(b) − mean(a), with the Welch-Satterthwaite degrees of freedom.
func welch(a, b []float64) fit.Estimate {
	meanA, varianceA := stat.MeanVariance(a, nil)
	meanB, varianceB := stat.MeanVariance(b, nil)
	e := fit.Estimate{Value: iv.Number(meanB - meanA), Low: iv.Unknown(), High: iv.Unknown(), Status: fit.Undetermined}
	nA, nB := float64(len(a)), float64(len(b))
	squareA, squareB := varianceA/nA, varianceB/nB // of the means' standard errors
	if min(nA, nB) < 2 || !(squareA+squareB > 0) {
		return e
	}
	freedom := (squareA + squareB) * (squareA + squareB) / (squareA*squareA/(nA-1) + squareB*squareB/(nB-1))
	half := iv.Number(distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(0.975) * math.Sqrt(squareA+squareB))
	e.Low, e.High, e.Status = e.Value-half, e.Value+half, fit.OK
	return e
}
