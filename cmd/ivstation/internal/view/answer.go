package view

import (
	"fmt"
	"slices"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store"
)

// curveResult is the answer for the kth curve of a sweep: its figures of merit,
// the verdict on its shape, its circuit, and then the notices.
func curveResult(s store.Sweep, k int) Block {
	c := s.Curves[k]
	headline, others := meritTiles(c.Curve)
	b := Block{
		Heading: fmt.Sprint("Curve ", c.Index), Notices: c.AllNotices(), Blocks: verdict(c),
		Caption: format.Join(", ", c.Label, format.Count(len(c.V), "point"), format.IfSet(c.Temperature, "%.5g K"),
			format.IfSet(c.Area, "%.4g cm²"), format.IfSet(c.Irradiance, "%.4g W/m²"), format.IfSet(c.ScanRate(), "%.3g V/s")),
		Tiles: headline, Minor: known(append(others, format.Pair{Label: "Hysteresis", Value: format.Percent(s.Hysteresis(k))})),
	}
	b.Text, b.Settings = efficiencyNeeds(c.Curve)
	switch f := c.Fit; {
	case f == nil:
		unfitted := Block{Heading: "Not fitted"}
		if kind := c.Kind(); kind != iv.Lit && kind != iv.DarkDiode {
			unfitted.Caption = fmt.Sprintf("the curve shows %s", kind)
		}
		b.Blocks = append(b.Blocks, unfitted)
	case f.Best == nil:
		b.Blocks = append(b.Blocks, withRows(Block{Heading: "Models compared", Aside: true, Table: candidateTable(f.Candidates, c.Unit)},
			fullFit(f.Result, f.Options, c.Curve))...)
		if f.Advice != nil {
			b.Advice = f.Advice.Text
		}
	default:
		b.Blocks, b.Notices = append(b.Blocks, bestFit(*f, c.Curve)...), withAdvice(b.Notices, *f.Best)
		if hasOwnMethod(f.Options) {
			b.Notices = append(b.Notices, slices.DeleteFunc(slices.Clone(f.Notices), func(n notice.Notice) bool { return slices.Contains(b.Notices, n) })...)
		}
	}
	return b
}

// hasOwnMethod tells that the user chose how to make the opposed fit, and so wants to see it.
func hasOwnMethod(o fit.Options) bool {
	return o.Preset != "" || o.Objective != "" || o.Algorithm != ""
}

// withAdvice adds a fit's advice on a wider sweep as a note.
func withAdvice(notices []notice.Notice, r fit.Result) []notice.Notice {
	if r.Advice == nil {
		return notices
	}
	return append(notices, notice.Notef("wider-sweep", "%s", r.Advice.Text))
}

// verdict says whether a lit curve has an S-shape, and what that costs.
func verdict(c store.Curve) []Block {
	switch shape := c.SShape(); {
	case shape.Present():
		return []Block{{Heading: format.Capital(string(shape)) + " S-shape", Caption: barrierCost(c.Answer().BarrierLoss)}}
	case shape == iv.NoS:
		return []Block{{Heading: "No S-shape"}}
	case isDark(c.Curve):
		return []Block{{Heading: "Dark curve"}}
	case c.Kind() == iv.Lit:
		return []Block{{Heading: "S-shape not judged", Caption: "the sweep has too few points, or ends before Voc"}}
	}
	return nil
}

func isDark(c iv.Curve) bool { return c.Dark || c.Kind() == iv.DarkDiode }

func barrierCost(loss *fit.Estimate) string {
	if loss == nil {
		return ""
	}
	if !loss.Value.Known() {
		return "the circuit has no barrier, so its cost is not known"
	}
	share := format.Estimate(fit.Estimate{Value: 100 * loss.Value, Low: 100 * loss.Low, High: 100 * loss.High, Status: loss.Status}, "%")
	if loss.Status != fit.OK && share.Limit == "" {
		return "the cost of the circuit's barrier is not determined"
	} else if loss.Status != fit.OK {
		return fmt.Sprintf("the circuit's barrier costs %s of the power (95 %% interval)", share.Limit)
	}
	return fmt.Sprintf("the circuit's barrier costs %s of the power (%s)", share.Value, share.Interval)
}

// bestFit shows what the best circuit determines, and then the opposed fit.
func bestFit(f store.Fit, c iv.Curve) []Block {
	best := *f.Best
	model, err := circuit.Lookup(best.Model)
	if err != nil { // a later version stored it
		return []Block{fullFit(best, f.Options, c)}
	}
	var open []string
	determined := slices.DeleteFunc(format.Parameters(best.Parameters, c.Unit), func(e format.Estimated) bool {
		if e.Status == fit.OK || e.Status == fit.Fixed {
			return false
		}
		open = append(open, format.Join(" ", e.Name, format.IfSet(e.Limit, "(%s)")))
		return true
	})
	b := Block{Heading: "Best circuit", Circuit: plot.CircuitOf(best.Model, best.Parameters, c.Unit), Text: format.IfSet(format.Join(", ", open...), "Not determined: %s."),
		Caption: format.Join(", ", fmt.Sprintf("%s (%s)", best.Model, model.Description()), conditions(best, f.Options, c)) + "; misfit " + misfit(best.Misfit)}
	if model.Has(circuit.OpposedShunt) && c.SShape() == iv.NoS {
		b.Text = format.Join(" ", b.Text, "With no S-shape, the barrier only helps to describe the curve.")
	}
	if len(determined) > 0 {
		b.Table = estimateTable(determined)
		for _, row := range b.Table.Rows {
			row[0].Detail = model.Meaning(row[0].Text)
		}
	}
	blocks, opposed := []Block{b}, fullFit(f.Result, f.Options, c)
	opposed.Extra = !hasOwnMethod(f.Options)
	if opposed.Extra && best.Model != f.Model {
		settled := slices.DeleteFunc(slices.Clone(f.Parameters), func(p fit.Parameter) bool { return p.Status != fit.OK })
		blocks = append(blocks, Block{Heading: "Opposed circuit",
			Caption: fmt.Sprintf("misfit %s; %d of its %d parameters determined", misfit(f.Misfit), len(settled), len(f.Parameters))})
	}
	opposed.Heading = "Opposed fit in full"
	return append(blocks, withRows(opposed, Block{Heading: "Circuits compared", Extra: true, Table: candidateTable(best.Candidates, c.Unit)})...)
}
