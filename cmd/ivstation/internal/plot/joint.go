package plot

import (
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/store"
)

// curvesOf returns the curves that a joint fit was given, in its order; nil for one that is not among the sweeps.
func (s Series) curvesOf(ids []store.CurveID) []*store.Curve {
	var all []*store.Curve
	byID := map[store.CurveID]*store.Curve{}
	for _, sweep := range s.Sweeps {
		for k, c := range sweep.Curves {
			all, byID[store.CurveID{Sweep: sweep.ID, Curve: c.Index}] = append(all, &sweep.Curves[k]), &sweep.Curves[k]
		}
	}
	if s.ID == 0 && len(all) == len(ids) { // files have no IDs
		return all
	}
	members := make([]*store.Curve, len(ids))
	for k, id := range ids {
		members[k] = byID[id]
	}
	return members
}

// jointParts has each curve's part of the joint fit, by the curve's place in Sweeps.
type jointParts map[*store.Curve]*store.Fit

// jointParts is empty if the series has no joint fit.
func (s Series) jointParts() jointParts {
	parts := jointParts{}
	for _, j := range s.JointFits() {
		for k, c := range s.curvesOf(j.Members) {
			parts.add(c, fit.Result{Model: j.Model, Temperature: j.Curves[k].Temperature, Parameters: j.Curves[k].Parameters}, j.Options.Fit)
		}
	}
	for _, r := range s.Light {
		for k, c := range s.curvesOf(r.Members) {
			if j := r.Joint; j != nil {
				parts.add(c, fit.Result{Model: j.Model, Temperature: r.Temperature, Parameters: j.Curves[k].Parameters}, r.Options.Fit)
			}
		}
	}
	return parts
}

func (parts jointParts) add(c *store.Curve, r fit.Result, o fit.Options) {
	if c == nil || len(r.Parameters) == 0 {
		return
	}
	r.Cells, r.Used = o.Cells, make([]bool, len(c.V))
	for k, v := range c.V {
		r.Used[k] = c.Usable(k) && (o.Window == nil || o.Window.Low <= v && v <= o.Window.High)
	}
	parts[c] = &store.Fit{Result: r}
}

// shown gives a curve its part of the joint fit, which the tables describe, in place of its
// own fit. A curve that the joint fit left out has no line.
func (parts jointParts) shown(c *store.Curve, name string) shownCurve {
	shown := shownCurve{Curve: *c, name: name}
	if len(parts) > 0 {
		shown.Fit, shown.joint = parts[c], true
	}
	return shown
}
