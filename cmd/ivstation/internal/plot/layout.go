package plot

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/plot/vg"
)

// Distances, in points.
const (
	margin       = 4
	headingRoom  = 20
	lineHeight   = 13
	axisRoom     = 34 // under a frame, for its ticks and label
	joinedGap    = 7
	smallWidth   = 205 // the least for a small panel with its axes
	xTickSpacing = 52
	yTickSpacing = 30
	sampleWidth  = 16 // of a legend's sample
	legendGap    = 11
	legendRows   = 5
)

// page is a figure that is laid out. Y rises from the bottom.
type page struct {
	Figure
	size   vg.Point
	frames []frame
	lines  []captionLine
}

// frame is a panel that is laid out.
type frame struct {
	Panel
	x, y     scale
	box      vg.Rectangle
	left     vg.Length // the edge of the panel's cell
	legend   [][]Trace // by row
	labelled bool      // its X axis carries the labels
	empty    bool
}

func (f Figure) layOut() page {
	p := page{Figure: f, frames: scalePanels(f.Panels)}
	width := f.width()
	top := vg.Length(-margin)
	if f.Title != "" || f.Simulated {
		top -= headingRoom
	}
	for rest := p.frames; len(rest) > 0; {
		n := 1
		for n < len(rest) && (rest[n].Joined || rest[0].Small && rest[n].Small) {
			n++
		}
		if rest[0].Small {
			top = placeGrid(rest[:n], width, top)
		} else {
			top = placeStack(rest[:n], width, top)
		}
		rest = rest[n:]
	}
	p.lines = wrap(f.Caption, width-4*margin)
	top -= vg.Length(len(p.lines)) * lineHeight
	p.size = vg.Point{X: width, Y: margin - top}
	for k := range p.frames {
		p.frames[k].box = p.frames[k].box.Add(vg.Point{Y: p.size.Y})
	}
	return p
}

// scalePanels settles each panel's axes. Joined panels share the first one's X.
func scalePanels(panels []Panel) []frame {
	frames := make([]frame, len(panels))
	for k, panel := range panels {
		joined := panel.Joined && k > 0
		if joined {
			panel.X = frames[k-1].X
		}
		panel.Traces = thinned(panel)
		xs, ys := panel.extents()
		frames[k] = frame{Panel: panel, x: newScale(panel.X, xs), y: newScale(panel.Y, ys), labelled: true, empty: ys.empty()}
		if joined {
			frames[k].x, frames[k-1].labelled = frames[k-1].x, false
		}
	}
	return frames
}

// extents are the ranges of the points within the limits, with their error bars.
func (p Panel) extents() (xs, ys extent) {
	xs, ys = noExtent(), noExtent()
	for _, t := range p.Traces {
		for k := 0; k < t.len() && !t.Guide; k++ {
			if !p.X.within(t.X[k]) || !p.Y.within(t.Y[k]) {
				continue
			}
			xs.add(t.X[k])
			ys.add(t.Y[k])
			for _, ends := range [][]float64{t.Low, t.High} {
				if k < len(ends) && p.Y.within(ends[k]) {
					ys.add(ends[k])
				}
			}
		}
	}
	return xs, ys
}

// placeStack puts frames one under another, from top down, and returns where they end.
func placeStack(frames []frame, width, top vg.Length) vg.Length {
	heights := make([]vg.Length, len(frames))
	var inset vg.Length
	for k, f := range frames {
		heights[k] = vg.Length(f.Height)
		if f.Height == 0 {
			heights[k] = max(min(max(0.52*width, 170), 260), 0.34*width)
		}
		inset = max(inset, f.inset(heights[k]))
	}
	for k := range frames {
		top -= frames[k].placeAcross(0, inset, width)
		top = frames[k].placeBelow(top, heights[k])
	}
	return top
}

// placeGrid puts small frames in rows, from top down, and returns where they end.
func placeGrid(frames []frame, width, top vg.Length) vg.Length {
	height := vg.Length(cmp.Or(frames[0].Height, 105))
	columns := min(max(1, int(width/smallWidth)), len(frames))
	cell := width / vg.Length(columns)
	var inset vg.Length
	for _, f := range frames {
		inset = max(inset, f.inset(height))
	}
	for row := range slices.Chunk(frames, columns) {
		var head vg.Length
		for k := range row {
			head = max(head, row[k].placeAcross(vg.Length(k)*cell, inset, cell))
		}
		level := top - head
		for k := range row {
			top = row[k].placeBelow(level, height)
		}
	}
	return top
}

// inset is the room that the Y axis needs left of the frame.
func (f frame) inset(height vg.Length) vg.Length {
	widest := vg.Length(16)
	for _, t := range f.y.ticks(height, yTickSpacing) {
		widest = max(widest, t.width())
	}
	return margin + lineHeight + 8 + widest
}

// placeAcross sets the frame's sides within a cell, and returns the room that its
// title and legend need above it.
func (f *frame) placeAcross(cellLeft, inset, cellWidth vg.Length) (head vg.Length) {
	f.left, f.box.Min.X, f.box.Max.X = cellLeft, cellLeft+inset, cellLeft+cellWidth-3*margin
	f.legend = flowLegend(f.Panel, f.box.Size().X)
	head = vg.Length(len(f.legend)) * lineHeight
	if f.Title != "" {
		head += lineHeight
	}
	if head > 0 {
		head += 3
	}
	return head
}

// placeBelow sets the frame's top and bottom, and returns where its cell ends.
func (f *frame) placeBelow(top, height vg.Length) vg.Length {
	f.box.Min.Y, f.box.Max.Y = top-height, top
	if f.labelled {
		return f.box.Min.Y - axisRoom
	}
	return f.box.Min.Y - joinedGap
}

// flowLegend breaks the labelled traces into rows. Where there are too many, it
// keeps evenly spaced ones, which serves as a key to a gradient.
func flowLegend(p Panel, width vg.Length) [][]Trace {
	var entries []Trace
	for _, t := range p.Traces {
		if t.Label != "" {
			t.Label = tickText.fit(t.Label, width-sampleWidth)
			entries = append(entries, t)
		}
	}
	rows := flow(entries, width)
	for keep := min(len(entries)-1, 12); len(rows) > legendRows && !p.allListed; keep-- {
		var some []Trace
		for k := range keep {
			some = append(some, entries[k*(len(entries)-1)/max(keep-1, 1)])
		}
		rows = flow(append(some, Trace{Label: fmt.Sprintf("and %d more", len(entries)-keep), Style: noSample}), width)
	}
	return rows
}

// noSample is the style of a legend's entry that stands for no trace.
const noSample Style = -1

func flow(entries []Trace, width vg.Length) (rows [][]Trace) {
	var used vg.Length
	for _, t := range entries {
		if used += t.legendWidth(); len(rows) == 0 || used-legendGap > width {
			rows, used = append(rows, nil), t.legendWidth()
		}
		rows[len(rows)-1] = append(rows[len(rows)-1], t)
	}
	return rows
}

func (t Trace) legendWidth() vg.Length { return sampleWidth + tickText.width(t.Label) + legendGap }
