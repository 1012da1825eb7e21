package plot

import (
	"cmp"
	"fmt"
	"image/color"
	"maps"
	"slices"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/joint"
	"github.com/ivstation/ivstation/store"
)

// ByPixel returns the sweep that stands for each step, in order of pixel: its newest
// complete one, or else its newest. It leaves out those that are discarded.
func (s Series) ByPixel() []store.Sweep {
	complete := func(sweep store.Sweep) int64 {
		if sweep.Status == store.Complete {
			return sweep.ID
		}
		return 0
	}
	sweeps := slices.DeleteFunc(slices.Clone(s.Sweeps), func(sweep store.Sweep) bool { return sweep.Discarded.After(s.Discarded) })
	slices.SortFunc(sweeps, func(a, b store.Sweep) int {
		return cmp.Or(a.Pixel-b.Pixel, a.Step-b.Step, cmp.Compare(complete(b), complete(a)), cmp.Compare(b.ID, a.ID))
	})
	return slices.CompactFunc(sweeps, func(a, b store.Sweep) bool { return a.Step == b.Step })
}

// workingPixels returns the sweeps that show a cell, and the colour of each one's pixel.
func (s Series) workingPixels() (sweeps []store.Sweep, colours map[int]color.Color) {
	sweeps = slices.DeleteFunc(s.ByPixel(), func(sweep store.Sweep) bool { return sweep.Fault != "" })
	firsts := slices.CompactFunc(slices.Clone(sweeps), func(a, b store.Sweep) bool { return a.Pixel == b.Pixel })
	colours = map[int]color.Color{}
	for k, sweep := range firsts {
		colours[sweep.Pixel] = Color(k, len(firsts))
	}
	return sweeps, colours
}

func pixelName(n int) string { return fmt.Sprint("pixel ", n) }

// pixelFamily gives each pixel its own colour and marker.
func (s Series) pixelFamily(o Options) []Panel {
	sweeps, colours := s.workingPixels()
	parts, pixels := s.jointParts(), slices.Sorted(maps.Keys(colours))
	var curves []shownCurve
	for _, sweep := range sweeps {
		for k := range sweep.Curves {
			c := parts.shown(&sweep.Curves[k], pixelName(sweep.Pixel))
			c.color, c.marker = look(slices.Index(pixels, sweep.Pixel), len(pixels))
			c.listed = len(pixels) <= mostTold
			c.unlisted = len(curves) > 0 && curves[len(curves)-1].name == c.name
			curves = append(curves, c)
		}
	}
	return curvePanels(curves, o)
}

// AcrossPixels shows the figures of merit of a substrate, a row for each pixel.
func (s Series) AcrossPixels() Figure {
	sweeps := s.ByPixel()
	slices.Reverse(sweeps) // the first row is at the bottom
	type scan struct {
		row     float64
		reverse bool
		merit   iv.Merit
	}
	var rows []string
	var scans []scan
	efficiency, density := true, true
	for k, sweep := range sweeps {
		if k == 0 || sweeps[k-1].Pixel != sweep.Pixel {
			rows = append(rows, format.Join(", ", pixelName(sweep.Pixel), sweep.Fault))
		}
		for _, c := range sweep.Curves {
			if sweep.Fault == "" && sweep.Status == store.Complete && !c.Dark {
				m := c.Merit()
				scans = append(scans, scan{float64(len(rows) - 1), c.V[0] > c.V[len(c.V)-1], m})
				efficiency, density = efficiency && c.Area*c.Irradiance > 0, density && c.Area > 0
			}
		}
	}
	var panels []Panel
	for _, figure := range []struct {
		shown bool
		axis  Axis
		of    func(iv.Merit) iv.Number
	}{
		{efficiency, Axis{Label: "Efficiency", Unit: "%"}, func(m iv.Merit) iv.Number { return 100 * m.Efficiency }},
		{!efficiency, Axis{Label: "Pmpp", Unit: "W"}, func(m iv.Merit) iv.Number { return m.Pmpp }},
		{true, Axis{Label: "Voc", Unit: "V"}, func(m iv.Merit) iv.Number { return m.Voc }},
		{density, Axis{Label: "Jsc", Unit: format.CurrentUnit(iv.AmperePerCm2)}, func(m iv.Merit) iv.Number { return m.Jsc }},
		{!density, Axis{Label: "Isc", Unit: "A"}, func(m iv.Merit) iv.Number { return m.Isc }},
		{true, Axis{Label: "FF", Unit: "%"}, func(m iv.Merit) iv.Number { return 100 * m.FF }},
	} {
		traces := map[bool]*Trace{false: {Label: "forward", Color: Color(0, 2)}, true: {Label: "reverse", Color: Color(1, 2), Style: Rings}}
		for _, each := range scans {
			if value := figure.of(each.merit); value.Known() {
				traces[each.reverse].add(float64(value), each.row)
			}
		}
		if drawn := withPoints([]Trace{*traces[false], *traces[true]}); figure.shown && len(drawn) > 0 {
			panels = append(panels, Panel{X: figure.axis, Y: Axis{Categories: rows}, Traces: drawn, Small: true, Height: 13*float64(len(rows)) + 12})
		}
	}
	return s.figure(panels)
}

// pixelTrend has a trace for each pixel, in place of one for each scan.
func (s Series) pixelTrend() trend {
	sweeps, _ := s.workingPixels()
	t := trend{axis: temperatureAxis}
	for _, sweep := range sweeps {
		if !slices.Contains(t.scans, pixelName(sweep.Pixel)) {
			t.scans = append(t.scans, pixelName(sweep.Pixel))
		}
		for _, c := range sweep.Curves {
			if sweep.Status == store.Complete {
				t.curves = append(t.curves, trendCurve{c, c.Temperature, len(t.scans) - 1})
			}
		}
	}
	return t
}

// pixelLaws show each parameter of the pixels' joint fits, as a line in its 95 % band.
func (s Series) pixelLaws() (panels []Panel) {
	_, colours := s.workingPixels()
	var names []string
	for _, j := range s.Joints {
		members := slices.SortedFunc(slices.Values(j.Curves), func(a, b joint.Member) int { return cmp.Compare(a.Temperature, b.Temperature) })
		for _, parameter := range slices.MaxFunc(members, func(a, b joint.Member) int { return len(a.Parameters) - len(b.Parameters) }).Parameters {
			line := jointValues(parameter.Name, members)
			line.Label, line.Color = pixelName(j.Pixel), colours[j.Pixel]
			if j.Laws[parameter.Name].Law == "free" {
				line.Style = Rings
			}
			if line.len() == 0 {
				continue
			}
			if !slices.Contains(names, parameter.Name) {
				names = append(names, parameter.Name)
				panels = append(panels, Panel{X: temperatureAxis, Y: Axis{Label: parameter.Name, Unit: fit.ParameterUnit(parameter.Name, j.Unit)}, Small: true})
			}
			p := &panels[slices.Index(names, parameter.Name)]
			p.Traces = append(p.Traces, line)
			if line.Style == Line {
				p.Traces = slices.Insert(p.Traces, 0, intervalBand(line))
			}
			p.chooseScale()
		}
	}
	return panels
}

// Turns shows what the tracks of several pixels follow, each against the time since its first turn.
func Turns(tracks []Track, o Options) Figure {
	if slices.ContainsFunc(tracks, func(t Track) bool { return t.Area == 0 }) { // they share an axis
		o.Density = new(false)
	}
	first := tracks[0]
	p := first.Power(o).Panels[0]
	p.X.Label, p.Traces, p.Height = "Time since the pixel's first turn", nil, 0
	of := map[string]func(store.Interval) store.Spread{
		"voc": func(i store.Interval) store.Spread { return i.V },
		"isc": func(i store.Interval) store.Spread { return i.I },
	}[first.Mode]
	if of == nil {
		of = func(i store.Interval) store.Spread { return i.Power }
	}
	for k, t := range tracks {
		traces := t.perArea(o).traces(pixelName(t.Pixel), Color(k, len(tracks)), of)
		traces[len(traces)-2].Label = pixelName(t.Pixel) // the line of its means
		p.Traces = append(p.Traces, traces...)
	}
	return Figure{Title: format.Join(": ", "Pixels tracked in turn", first.Sample), Simulated: first.Simulated, Panels: []Panel{p}}
}
