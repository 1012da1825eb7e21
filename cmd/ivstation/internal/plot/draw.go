package plot

import (
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

func (p page) draw(c vg.Canvas) {
	c.SetColor(paper)
	c.Fill(vg.Rectangle{Max: p.size}.Path())
	heading := vg.Point{X: margin, Y: p.size.Y - margin - 7}
	room := p.size.X - 4*margin
	if p.Simulated {
		const badge = "SIMULATED"
		badgeText.write(c, badge, vg.Point{X: p.size.X - 3*margin, Y: heading.Y}, right)
		room -= badgeText.width(badge) + legendGap
	}
	titleText.write(c, titleText.fit(p.Title, room), heading, left)
	for k, line := range p.lines {
		line.write(c, line.text, vg.Point{X: margin, Y: margin + (vg.Length(len(p.lines)-k)-0.5)*lineHeight}, left)
	}
	for _, f := range p.frames {
		canvas := draw.Canvas{Canvas: c, Rectangle: f.box}
		f.drawAxes(canvas)
		for _, t := range f.Traces {
			f.drawTrace(canvas, t)
		}
		canvas.SetLineStyle(draw.LineStyle{Color: ink, Width: 0.6})
		canvas.Stroke(f.box.Path())
		f.drawWords(canvas)
	}
}

func (f frame) drawAxes(c draw.Canvas) {
	size := f.box.Size()
	for _, t := range f.x.ticks(size.X, xTickSpacing) {
		x := c.X(f.x.fraction(t.value))
		drawMark(c, t, vg.Point{X: x, Y: c.Min.Y}, vg.Point{Y: 1}, size.Y)
		if f.labelled {
			t.write(c, vg.Point{X: x, Y: c.Min.Y - 9}, centre)
		}
	}
	for _, t := range f.y.ticks(size.Y, yTickSpacing) {
		y := c.Y(f.y.fraction(t.value))
		drawMark(c, t, vg.Point{X: c.Min.X, Y: y}, vg.Point{X: 1}, size.X)
		t.write(c, vg.Point{X: c.Min.X - 4, Y: y}, right)
	}
	if f.labelled {
		labelText.write(c, f.x.title(), vg.Point{X: c.Center().X, Y: c.Min.Y - 23}, centre)
	}
	c.Push()
	c.Translate(vg.Point{X: f.left + margin + lineHeight/2, Y: c.Center().Y})
	c.Rotate(math.Pi / 2)
	labelText.write(c, f.y.title(), vg.Point{}, centre)
	c.Pop()
}

// drawMark draws a tick from a point on the frame inwards, and its grid line.
func drawMark(c draw.Canvas, t tick, from, inwards vg.Point, across vg.Length) {
	length := vg.Length(1.8)
	if t.label != "" {
		length = 3.5
		line := draw.LineStyle{Color: grid, Width: 0.5}
		if t.value == 0 && !t.category {
			line.Color = zero
		}
		c.StrokeLines(line, []vg.Point{from, from.Add(inwards.Scale(across))})
	}
	c.StrokeLines(draw.LineStyle{Color: ink, Width: 0.6}, []vg.Point{from, from.Add(inwards.Scale(length))})
}

// drawWords draws the title, the legend and the note.
func (f frame) drawWords(c draw.Canvas) {
	width := f.box.Size().X
	y := c.Max.Y + 2 + (vg.Length(len(f.legend))+0.5)*lineHeight
	labelText.write(c, labelText.fit(f.Title, width), vg.Point{X: c.Min.X, Y: y}, left)
	for _, row := range f.legend {
		y -= lineHeight
		x := c.Min.X
		for _, t := range row {
			t.drawSample(c, vg.Point{X: x + 6, Y: y})
			tickText.write(c, t.Label, vg.Point{X: x + sampleWidth, Y: y}, left)
			x += t.legendWidth()
		}
	}
	if f.empty && f.Note == "" && (f.X.Limits != Limits{} || f.Y.Limits != Limits{}) && slices.ContainsFunc(f.Traces, func(t Trace) bool { return t.len() > 0 }) {
		f.Note = "No points in this range"
	}
	if note := noteText.fit(f.Note, width-12); f.empty {
		noteText.write(c, note, c.Center(), centre)
	} else {
		noteText.write(c, note, vg.Point{X: c.Min.X + 6, Y: c.Max.Y - 9}, left)
	}
}
