package plot

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/store"
)

// trend is some curves, each at a value of one variable: temperature or time.
type trend struct {
	axis   Axis
	curves []trendCurve
	scans  []string // the curves' distinct labels, such as forward and reverse
}

type trendCurve struct {
	store.Curve
	x    float64
	scan int
}

func newTrend(axis Axis, sweeps []store.Sweep, x func(store.Sweep, store.Curve) float64) trend {
	t := trend{axis: axis}
	for _, s := range sweeps {
		for _, c := range s.Curves {
			if s.Status == store.Running || s.Status == store.Interrupted || s.Status == store.Failed {
				continue
			}
			scan := c.Label
			if len(s.Curves) == 1 {
				scan = ""
			}
			if !slices.Contains(t.scans, scan) {
				t.scans = append(t.scans, scan)
			}
			t.curves = append(t.curves, trendCurve{c, x(s, c), slices.Index(t.scans, scan)})
		}
	}
	return t
}

func (t trend) unit() iv.Unit {
	if len(t.curves) == 0 {
		return iv.Ampere
	}
	return t.curves[0].Unit
}

// traces makes an empty trace for each scan.
func (t trend) traces() []Trace {
	traces := make([]Trace, len(t.scans))
	for k, scan := range t.scans {
		if scan == "" && len(t.scans) > 1 {
			scan = "single scan"
		}
		traces[k] = Trace{Label: scan, Name: cmp.Or(scan, "measured"), Color: Color(k, len(t.scans))}
	}
	return traces
}

func withPoints(traces []Trace) []Trace {
	return slices.DeleteFunc(traces, func(t Trace) bool { return t.len() == 0 })
}

// meritPanels show each figure of merit that some curve has.
func (t trend) meritPanels() (panels []Panel) {
	merits := make([]iv.Merit, len(t.curves))
	current, currentOf := Axis{Label: "Jsc", Unit: format.CurrentUnit(iv.AmperePerCm2), milli: true}, func(m iv.Merit) iv.Number { return m.Jsc }
	for k, c := range t.curves {
		merits[k] = c.Merit()
		if merits[k].Isc.Known() && !merits[k].Jsc.Known() {
			current, currentOf = Axis{Label: "Isc", Unit: format.CurrentUnit(t.unit())}, func(m iv.Merit) iv.Number { return m.Isc }
		}
	}
	for _, figure := range []struct {
		axis Axis
		of   func(iv.Merit) iv.Number
	}{
		{Axis{Label: "Voc", Unit: "V"}, func(m iv.Merit) iv.Number { return m.Voc }},
		{current, currentOf},
		{Axis{Label: "FF", Unit: "%"}, func(m iv.Merit) iv.Number { return 100 * m.FF }},
		{Axis{Label: "Pmpp", Unit: format.PowerUnit(t.unit())}, func(m iv.Merit) iv.Number { return m.Pmpp }},
	} {
		traces := t.traces()
		for k, c := range t.curves {
			if y := figure.of(merits[k]); y.Known() {
				traces[c.scan].add(c.x, float64(y))
			}
		}
		if traces = withPoints(traces); len(traces) > 0 {
			panels = append(panels, Panel{X: t.axis, Y: figure.axis, Traces: traces, Small: true})
		}
	}
	return panels
}

// fitOf returns the curve's fit by a model, as its best circuit or otherwise.
func (c trendCurve) fitOf(model string) fit.Result {
	if answer := c.Answer(); answer.Model == model {
		return answer
	} else if c.Fit != nil && c.Fit.Model == model {
		return c.Fit.Result
	}
	return fit.Result{}
}

// usualAnswer is a fit by the model that is the answer for the most curves.
func (t trend) usualAnswer() (usual fit.Result) {
	counts := map[string]int{}
	for _, c := range t.curves {
		if answer := c.Answer(); c.Fit != nil {
			counts[answer.Model]++
			if counts[answer.Model] >= counts[usual.Model] {
				usual = answer
			}
		}
	}
	return usual
}

// parameterPanels show each parameter of the curves' own fits.
func (t trend) parameterPanels() (panels []Panel) {
	usual := t.usualAnswer()
	for _, p := range usual.Parameters {
		panels = append(panels, t.parameterPanel(usual.Model, p.Name))
	}
	return slices.DeleteFunc(panels, func(p Panel) bool { return len(p.Traces) == 0 && p.Note == "" })
}

// parameterPanel shows one parameter with its intervals. A value that is not
// determined is not drawn: only its interval is, if that has two ends.
func (t trend) parameterPanel(model, name string) Panel {
	p := Panel{X: t.axis, Y: Axis{Label: name, Unit: fit.ParameterUnit(name, t.unit())}, Traces: t.traces(), Small: true}
	vague := Trace{Style: Bars, Color: zero}
	total, unknown := 0, 0
	for _, c := range t.curves {
		e, _ := c.fitOf(model).Parameters.Get(name) // not determined, if the curve has another circuit
		if c.Fit == nil || e.Status == fit.Fixed {
			continue
		}
		total++
		if e.Status == fit.OK {
			p.Traces[c.scan].addEstimate(c.x, e)
			continue
		}
		unknown++
		if e.Low > 0 && e.High.Known() {
			vague.addEstimate(c.x, e)
		}
	}
	p.Traces = withPoints(append([]Trace{vague}, p.Traces...))
	p.chooseScale()
	if unknown > 0 && len(p.Traces) == 0 {
		p.Note = "Not determined by any one curve"
	} else if unknown > 0 {
		p.Title = fmt.Sprintf("Not determined in %d of %d curves", unknown, total)
	}
	return p
}

// chooseScale takes a log axis for positive values that span decades.
func (p *Panel) chooseScale() {
	p.Y.Log = false
	_, values := p.extents()
	p.Y.Log = values.low > 0 && values.high > 20*values.low
}

func (t *Trace) add(x, y float64) { t.X, t.Y = append(t.X, x), append(t.Y, y) }

func (t *Trace) addEstimate(x float64, e fit.Estimate) {
	t.add(x, float64(e.Value))
	t.Low, t.High = append(t.Low, float64(e.Low)), append(t.High, float64(e.High))
}
