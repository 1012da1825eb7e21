package plot

import (
	"image/color"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/iv"
)

// Circuit is the diagram of a model, with a fit's values on it.
type Circuit struct {
	// groups are in series, from the positive terminal on. The elements of each are in parallel.
	groups [][]element
}

type element struct {
	symbol symbol
	values []format.Estimated
}

type symbol int

const (
	resistor     symbol = iota
	forwardDiode        // conducts from the positive terminal to the negative one
	reversedDiode
	source // drives its current out of the positive terminal
)

// CircuitOf returns nil for a model that this version does not know.
func CircuitOf(name string, parameters fit.Parameters, u iv.Unit) *Circuit {
	model, err := circuit.Lookup(name)
	if err != nil {
		return nil
	}
	declared := model.Parameters()
	of := func(s symbol, positions ...int) element {
		e := element{symbol: s}
		for _, at := range slices.DeleteFunc(positions, func(at int) bool { return at < 0 }) {
			value := format.Estimated{Value: "varies"} // from curve to curve of a joint fit
			if estimate, found := parameters.Get(declared[at].Name); found {
				value = format.Estimate(estimate, fit.ParameterUnit(declared[at].Name, u))
			}
			value.Name = declared[at].Name
			e.values = append(e.values, value)
		}
		return e
	}
	c := &Circuit{groups: [][]element{{of(resistor, model.Find(circuit.Series))}}}
	for k, junction := range model.Junctions() {
		var group []element
		for _, at := range junction.Reversed {
			group = append(group, of(reversedDiode, at, at+1))
		}
		for _, at := range junction.Forward {
			group = append(group, of(forwardDiode, at, at+1))
		}
		group = append(group, of(resistor, junction.Shunt))
		if k == 0 {
			group = append(group, of(source, model.Find(circuit.Photocurrent), model.Find(circuit.BuiltInVoltage), model.Find(circuit.CollectionVoltage)))
		}
		c.groups = append(c.groups, group)
	}
	return c
}

func isOpen(e format.Estimated) bool { return e.Status == fit.Undetermined || e.Status == fit.AtBound }

// labels are the lines above an element. One that stands alone has its name on a line of its own.
func (e element) labels(alone bool) (lines []captionLine) {
	for _, v := range e.values {
		style, words := tickText, []string{v.Name, "= " + v.Value}
		switch v.Status {
		case fit.OK:
		case fit.Fixed:
			words[1] += " (fixed)"
		default:
			words[1] = v.Value
		}
		if isOpen(v) {
			style = badgeText
		}
		if alone {
			words[1] = strings.TrimPrefix(words[1], "= ")
		} else {
			words = []string{strings.Join(words, " ")}
		}
		for _, text := range words {
			lines = append(lines, captionLine{style, text})
		}
	}
	return lines
}

// Distances in a circuit, in points.
const (
	labelHeight  = 10.5
	symbolHeight = 16
	branchGap    = 4
	groupPadding = 5 // between a label and the wires beside it
	groupGap     = 8
	terminalRoom = 10
)

// placedElement has the middle of its symbol, and its labels from the top down.
type placedElement struct {
	element
	at    vg.Point
	lines []captionLine
}

type placedGroup struct {
	elements    []placedElement
	left, right vg.Length
}

// layOut puts each group's first element on the line y = 0, and the others under it.
func (c Circuit) layOut() (groups []placedGroup, bounds vg.Rectangle) {
	x := vg.Length(terminalRoom)
	for _, elements := range c.groups {
		g, width, y := placedGroup{left: x}, vg.Length(36), vg.Length(0)
		for k, e := range elements {
			lines := e.labels(len(elements) == 1)
			above := symbolHeight/2 + vg.Length(len(lines))*labelHeight
			if k > 0 {
				y -= symbolHeight/2 + branchGap + above
			}
			for _, line := range lines {
				width = max(width, line.width(line.text)+2*groupPadding)
			}
			g.elements = append(g.elements, placedElement{e, vg.Point{Y: y}, lines})
			bounds.Min.Y, bounds.Max.Y = min(bounds.Min.Y, y-symbolHeight/2-1), max(bounds.Max.Y, y+above+1)
		}
		for k := range g.elements {
			g.elements[k].at.X = x + width/2
		}
		g.right, x = x+width, x+width+groupGap
		groups = append(groups, g)
	}
	bounds.Max.X = x + terminalRoom
	return groups, bounds
}

var wire = draw.LineStyle{Color: ink, Width: 0.8}

func (c Circuit) picture() picture {
	groups, bounds := c.layOut()
	return picture{bounds.Size(), func(plain vg.Canvas) {
		canvas := draw.Canvas{Canvas: plain}
		canvas.Push()
		defer canvas.Pop()
		canvas.Translate(vg.Point{Y: -bounds.Min.Y})
		positive, negative := vg.Point{X: 4}, vg.Point{X: bounds.Max.X - 4}
		canvas.StrokeLines(wire, []vg.Point{positive, negative})
		for _, g := range groups {
			for k, e := range g.elements[1:] {
				above := g.elements[k].at.Y
				canvas.StrokeLines(wire, []vg.Point{{X: g.left, Y: above}, {X: g.left, Y: e.at.Y}, {X: g.right, Y: e.at.Y}, {X: g.right, Y: above}})
			}
			for _, e := range g.elements {
				e.draw(canvas)
			}
		}
		for k, at := range []vg.Point{positive, negative} {
			drawShape(canvas, nil, at, 2.2, paper, ink)
			labelText.write(canvas, []string{"+", "−"}[k], at.Add(vg.Point{Y: -9}), centre)
		}
	}}
}

// draw covers the wire with the element's symbol, in amber if none of its values is determined.
func (e placedElement) draw(c draw.Canvas) {
	colour := amber
	if slices.ContainsFunc(e.values, func(v format.Estimated) bool { return !isOpen(v) }) {
		colour = ink
	}
	style := draw.LineStyle{Color: colour, Width: 1}
	switch e.symbol {
	case resistor:
		drawShape(c, []vg.Point{{X: -11, Y: -4}, {X: 11, Y: -4}, {X: 11, Y: 4}, {X: -11, Y: 4}}, e.at, 1, paper, colour)
	case source:
		drawShape(c, nil, e.at, 7, paper, colour)
		c.StrokeLine2(style, e.at.X-1, e.at.Y, e.at.X+4.5, e.at.Y)
		drawShape(c, []vg.Point{{X: -4.2}, {X: -1, Y: 1.8}, {X: -1, Y: -1.8}}, e.at, 1, colour, colour)
	default:
		tip := vg.Length(5)
		if e.symbol == reversedDiode {
			tip = -tip
		}
		drawShape(c, []vg.Point{{X: -tip, Y: -5.5}, {X: tip}, {X: -tip, Y: 5.5}}, e.at, 1, colour, colour)
		c.StrokeLine2(style, e.at.X+tip, e.at.Y-6, e.at.X+tip, e.at.Y+6)
	}
	for k, line := range e.lines {
		line.write(c, line.text, e.at.Add(vg.Point{Y: symbolHeight/2 + (vg.Length(len(e.lines)-k)-0.5)*labelHeight}), centre)
	}
}

func drawShape(c draw.Canvas, corners []vg.Point, at vg.Point, scale vg.Length, fill, edge color.Color) {
	var path vg.Path
	addShape(&path, corners, at, scale)
	c.SetColor(fill)
	c.Fill(path)
	c.SetLineStyle(draw.LineStyle{Color: edge, Width: 1})
	c.Stroke(path)
}

// Element returns the diagram as an <svg> element to put inside HTML.
func (c Circuit) Element() string { return withoutProlog(c.picture().svg(false)) }

// ScreenElement is Element, in colours that follow the page's dark mode.
func (c Circuit) ScreenElement() string { return withoutProlog(c.picture().svg(true)) }
