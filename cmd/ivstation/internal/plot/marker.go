package plot

import (
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// marker is the shape of a trace's dots or rings.
type marker int

const circle marker = 0

// outlines have each marker's corners, for the area of a circle of radius 1.
var outlines = [][]vg.Point{
	circle: nil,
	{{X: -0.89, Y: -0.89}, {X: 0.89, Y: -0.89}, {X: 0.89, Y: 0.89}, {X: -0.89, Y: 0.89}},
	{{X: -1.35, Y: -0.78}, {X: 1.35, Y: -0.78}, {Y: 1.56}},
	{{X: -1.25}, {Y: -1.25}, {X: 1.25}, {Y: 1.25}},
}

// star has the corners of a five-pointed star of radius 1.
var star = func() (corners []vg.Point) {
	for k := range 10 {
		sin, cos := math.Sincos(float64(k) * math.Pi / 5)
		corners = append(corners, vg.Point{X: vg.Length(sin), Y: vg.Length(cos)}.Scale(1-0.55*vg.Length(k%2)))
	}
	return corners
}()

// addShape adds a polygon around a point, or a circle if it has no corners.
func addShape(path *vg.Path, corners []vg.Point, at vg.Point, radius vg.Length) {
	if corners == nil {
		path.Move(vg.Point{X: at.X + radius, Y: at.Y})
		path.Arc(at, radius, 0, 2*math.Pi)
	} else {
		path.Move(at.Add(corners[0].Scale(radius)))
		for _, corner := range corners[1:] {
			path.Line(at.Add(corner.Scale(radius)))
		}
	}
	path.Close()
}

// drawMarkers draws all of a trace's markers as one path, which keeps files small.
func (t Trace) drawMarkers(c draw.Canvas, points []vg.Point, radius vg.Length) {
	const starRadius = 5
	if len(points) == 0 || t.Style == Bars {
		return
	}
	var path vg.Path
	for _, p := range points {
		switch t.Style {
		case Crosses:
			for _, arm := range []vg.Point{{X: 2, Y: 2}, {X: 2, Y: -2}} {
				path.Move(p.Sub(arm))
				path.Line(p.Add(arm))
			}
		case Stars:
			addShape(&path, star, p, starRadius)
		default:
			addShape(&path, outlines[t.marker], p, radius)
		}
	}
	c.SetLineStyle(draw.LineStyle{Color: t.color(), Width: 0.7})
	switch t.Style {
	case Dots:
		c.Fill(path)
	case Stars:
		c.Fill(path)
		c.SetLineStyle(draw.LineStyle{Color: ink, Width: 0.5})
		c.Stroke(path)
	default:
		c.Stroke(path)
	}
}
