package plot

import (
	"cmp"
	"fmt"
	"image/color"
	"regexp"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
)

// Drawing is a figure for a web page: an <svg> element, and where its points
// lie. Positions are in the element's own units, from its top left corner.
type Drawing struct {
	SVG    string       `json:"svg"`
	Panels []DrawnPanel `json:"panels"`
}

// DrawnPanel is a panel's frame and the points in it.
type DrawnPanel struct {
	X      DrawnAxis    `json:"x"`
	Y      DrawnAxis    `json:"y"`
	Traces []DrawnTrace `json:"traces"`
}

// DrawnAxis runs from the value Low, at position From, to High at To.
type DrawnAxis struct {
	Label  string  `json:"label"`
	Unit   string  `json:"unit"`   // with its prefix
	Factor float64 `json:"factor"` // the value of one such unit
	Log    bool    `json:"log"`
	Low    float64 `json:"low"`
	High   float64 `json:"high"`
	From   float64 `json:"from"`
	To     float64 `json:"to"`
}

// DrawnTrace holds the visible points of a trace, as X and Y values.
type DrawnTrace struct {
	Name   string       `json:"name"`
	Points [][2]float64 `json:"points"`
}

// Drawing draws the figure for a web page, in colours that follow its dark mode.
func (f Figure) Drawing() Drawing {
	p := f.layOut()
	d := Drawing{SVG: withoutProlog(p.picture().svg(true)), Panels: []DrawnPanel{}}
	for _, frame := range p.frames {
		panel := DrawnPanel{
			X:      frame.x.drawn(frame.box.Min.X.Points(), frame.box.Max.X.Points()),
			Y:      frame.y.drawn((p.size.Y - frame.box.Min.Y).Points(), (p.size.Y - frame.box.Max.Y).Points()),
			Traces: []DrawnTrace{},
		}
		for _, t := range frame.Traces {
			drawn := DrawnTrace{Name: format.Shorten(cmp.Or(t.Name, t.Label), 60)}
			for k := 0; k < t.len() && !t.Guide && t.Style != Bars; k++ {
				if frame.holds(t.X[k], t.Y[k]) {
					drawn.Points = append(drawn.Points, [2]float64{t.X[k], t.Y[k]})
				}
			}
			if len(drawn.Points) > 0 {
				panel.Traces = append(panel.Traces, drawn)
			}
		}
		d.Panels = append(d.Panels, panel)
	}
	return d
}

// Element returns the figure as an <svg> element to put inside HTML.
func (f Figure) Element() string { return withoutProlog(f.layOut().picture().svg(false)) }

func (s scale) drawn(from, to float64) DrawnAxis {
	return DrawnAxis{Label: s.Label, Unit: s.unit, Factor: s.factor, Log: s.Log, Low: s.low, High: s.high, From: from, To: to}
}

// picture is something that is ready to be drawn.
type picture struct {
	size vg.Point
	draw func(vg.Canvas)
}

func (p page) picture() picture { return picture{p.size, p.draw} }

// shadingCanvas notes each colour's dark shade, by how SVG writes the two.
type shadingCanvas struct {
	vg.Canvas
	dark map[string]string
}

func (c shadingCanvas) SetColor(colour color.Color) {
	hex := func(c color.RGBA) string { return fmt.Sprintf("#%02X%02X%02X", c.R, c.G, c.B) }
	s := shadeOf(colour)
	c.dark[hex(s.light)] = hex(s.dark)
	c.Canvas.SetColor(exact(s.light))
}

// exact is a colour that vgsvg, which rounds down, writes unchanged.
type exact color.RGBA

func (c exact) RGBA() (r, g, b, a uint32) {
	raised := func(level uint8) uint32 { return uint32(level)*0x101 + 1 }
	return raised(c.R), raised(c.G), raised(c.B), 0xffff
}

// A text cannot pass for a style, because its quotation marks are escaped.
var styleAttribute = regexp.MustCompile(`style="[^"]*"`)

// svg returns the picture's file. For a screen, each colour comes a second time with
// its dark shade, which a browser takes if the page's color-scheme is dark.
func (p picture) svg(forScreen bool) string {
	canvas := vgsvg.New(p.size.X, p.size.Y)
	shading := shadingCanvas{canvas, map[string]string{}}
	p.draw(shading)
	var file strings.Builder
	_, _ = canvas.WriteTo(&file) // a strings.Builder takes every write
	changes := []string{"font-family:" + fontFamily, "font-family:Arial,Helvetica,'" + fontFamily + "',sans-serif"}
	if forScreen {
		for light, dark := range shading.dark {
			for _, property := range []string{"fill:", "stroke:"} {
				changes = append(changes, property+light, fmt.Sprintf("%s%s;%[1]slight-dark(%[2]s,%s)", property, light, dark))
			}
		}
	}
	return styleAttribute.ReplaceAllStringFunc(file.String(), strings.NewReplacer(changes...).Replace)
}

func withoutProlog(svg string) string { return svg[strings.Index(svg, "<svg"):] }
