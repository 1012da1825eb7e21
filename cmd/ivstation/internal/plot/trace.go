package plot

import (
	"cmp"
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// at is where a point lies on the page. One far outside is drawn nearer, where
// clipping keeps its precision.
func (f frame) at(x, y float64) vg.Point {
	near := func(fraction float64) vg.Length { return vg.Length(min(max(fraction, -1e6), 1e6)) }
	size := f.box.Size()
	return f.box.Min.Add(vg.Point{X: size.X * near(f.x.fraction(x)), Y: size.Y * near(f.y.fraction(y))})
}

// holds tells whether a point lies in the frame or on its edge.
func (f frame) holds(x, y float64) bool {
	const slack = 0.001 // a reading may miss a fixed limit by its noise
	inside := func(s scale, v float64) bool { return s.shows(v) && math.Abs(s.fraction(v)-0.5) < 0.5+slack }
	return inside(f.x, x) && inside(f.y, y)
}

func (f frame) drawTrace(c draw.Canvas, t Trace) {
	switch t.Style {
	case Line, Dashed:
		c.StrokeLines(t.line(), c.ClipLinesXY(f.stretches(t)...)...)
	case Area:
		for _, outline := range f.stretches(t) {
			c.FillPolygon(t.color(), c.ClipPolygonXY(outline))
		}
	default:
		if t.Linked {
			c.StrokeLines(t.link(), c.ClipLinesXY(f.stretches(t)...)...)
		}
		var points []vg.Point
		for k := range t.len() {
			if f.holds(t.X[k], t.Y[k]) {
				f.drawErrorBar(c, t, k)
				points = append(points, f.at(t.X[k], t.Y[k]))
			}
		}
		t.drawMarkers(c, points, f.markerRadius(t))
	}
}

// markerRadius is smaller where points crowd.
func (f frame) markerRadius(t Trace) vg.Length {
	crowded := 0.42 * f.box.Size().X / vg.Length(t.len())
	if t.Whole { // scattered, and not along a line
		crowded = 25 / vg.Length(math.Sqrt(float64(t.len())))
	}
	if len(f.Traces) > 16 && !f.allListed {
		crowded = min(crowded, 1.3)
	}
	return min(max(crowded, 0.9), 2)
}

// stretches are the unbroken runs of a trace.
func (f frame) stretches(t Trace) (runs [][]vg.Point) {
	broken := true
	for k := range t.len() {
		if !f.x.shows(t.X[k]) || !f.y.shows(t.Y[k]) {
			broken = true
			continue
		}
		if broken {
			runs, broken = append(runs, nil), false
		}
		runs[len(runs)-1] = append(runs[len(runs)-1], f.at(t.X[k], t.Y[k]))
	}
	return runs
}

// drawErrorBar draws the kth point's bar. An open end runs to the frame, uncapped.
func (f frame) drawErrorBar(c draw.Canvas, t Trace, k int) {
	if k >= min(len(t.Low), len(t.High)) {
		return
	}
	point := f.at(t.X[k], t.Y[k])
	style := draw.LineStyle{Color: t.color(), Width: 0.7}
	for _, side := range []struct {
		value float64
		edge  vg.Length
	}{{t.Low[k], c.Min.Y}, {t.High[k], c.Max.Y}} {
		end := vg.Point{X: point.X, Y: side.edge}
		if f.holds(t.X[k], side.value) {
			end = f.at(t.X[k], side.value)
			c.StrokeLine2(style, end.X-2, end.Y, end.X+2, end.Y)
		}
		c.StrokeLines(style, []vg.Point{point, end})
	}
}

// drawSample draws the trace's entry in a legend, centred on p.
func (t Trace) drawSample(c draw.Canvas, p vg.Point) {
	half := vg.Point{X: 6, Y: 3}
	switch t.Style {
	case noSample:
	case Line, Dashed:
		c.StrokeLine2(t.line(), p.X-half.X, p.Y, p.X+half.X, p.Y)
	case Area:
		c.SetColor(t.color())
		c.Fill(vg.Rectangle{Min: p.Sub(half), Max: p.Add(half)}.Path())
	default:
		if t.Linked {
			c.StrokeLine2(t.link(), p.X-half.X, p.Y, p.X+half.X, p.Y)
		}
		t.drawMarkers(c, []vg.Point{p}, 2.4)
	}
}

func (t Trace) line() draw.LineStyle {
	style := draw.LineStyle{Color: t.color(), Width: 1}
	if t.Style == Dashed {
		style.Dashes = []vg.Length{3.5, 2}
	}
	return style
}

func (t Trace) link() draw.LineStyle { return draw.LineStyle{Color: t.color(), Width: 0.7} }

func (t Trace) color() color.Color { return cmp.Or[color.Color](t.Color, ink) }
