// Package plot draws the station's figures as PNG, SVG or PDF. A Figure only
// describes what to show; it is laid out when it is written, at any width.
package plot

import (
	"cmp"
	"fmt"
	"image/color"
	"image/png"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
)

// Figure is a title over one or more panels.
type Figure struct {
	Title     string
	Simulated bool    // labels the figure so
	Width     float64 // in points; zero means 17 cm, a journal's two columns
	Panels    []Panel
	Caption   []Paragraph // under the panels
}

// Paragraph is a part of a caption. An empty one takes no room.
type Paragraph struct {
	Text          string
	Lead, Warning bool
}

// Panel is one pair of axes with what is drawn on them.
type Panel struct {
	Title  string
	X, Y   Axis
	Traces []Trace
	// Height is that of the frame, in points; zero suits it to the width.
	Height float64
	// Small panels stand side by side where there is room.
	Small bool
	// Joined puts the panel right under the previous one, on its X axis.
	Joined bool
	// Note is written inside the frame: in its middle if there is nothing to draw.
	Note string
	// HasArea tells that Options.Density makes a difference to the panel.
	HasArea bool
	// allListed keeps every entry of a long legend, where colours are no gradient.
	allListed bool
}

// Axis describes a quantity. Its unit gets the prefix that suits the range, and
// "s" becomes minutes or hours.
type Axis struct {
	Label, Unit string
	Log         bool
	Centred     bool // on zero, for a linear axis
	milli       bool // its unit has that prefix wherever it can, as papers give J
	Limits
	// Categories replace the numbers on an axis: the kth stands at k.
	Categories []string
}

// Limits fix the ends of an axis, in its unit. A nil end follows the data.
type Limits struct{ Low, High *float64 }

// Trace is a set of points in one style. A point that is not finite, or not
// positive on a log axis, is skipped and breaks a line.
type Trace struct {
	Label string // its entry in the legend; none if empty
	Name  string // what the value under the pointer is called, if not Label
	X, Y  []float64
	// Low and High are the ends of each point's error bar; nil means none.
	Low, High []float64
	Style     Style
	Color     color.Color // nil means ink
	// Guide keeps a trace, such as a model's line, from widening the axes.
	Guide bool
	// Whole keeps every point of a long trace, which is otherwise thinned.
	Whole bool
	// Linked draws a thin line through the markers.
	Linked bool
	marker marker
}

// Style is how a trace is drawn.
type Style int

// The styles.
const (
	Dots Style = iota
	Rings
	Crosses
	Stars
	Bars // the error bars alone, of values that are not known
	Line
	Dashed
	Area // the polygon through the points, filled
)

// Format is a kind of picture file.
type Format string

// The formats.
const (
	PNG Format = "png"
	SVG Format = "svg"
	PDF Format = "pdf"
)

// FormatOf returns the format that a file's extension names.
func FormatOf(name string) (Format, error) {
	switch f := Format(strings.ToLower(strings.TrimPrefix(filepath.Ext(name), "."))); f {
	case PNG, SVG, PDF:
		return f, nil
	}
	return "", fmt.Errorf("cannot tell the format of the plot %q: end its name in .png, .svg or .pdf", name)
}

const (
	defaultWidth = 482 // pt
	pngDPI       = 300
)

// Write draws the figure to w, on white. Its FontWarning, if any, is written under it.
func (f Figure) Write(w io.Writer, format Format) error {
	if format == SVG {
		_, err := io.WriteString(w, f.layOut().picture().svg(false))
		return err
	}
	glyphs, missing := systemGlyphs(f.foreignCharacters())
	f.Caption = append(slices.Clip(f.Caption), Paragraph{Text: fontWarning(missing), Warning: true})
	page := f.layOut()
	switch format {
	case PNG:
		canvas := vgimg.NewWith(vgimg.UseWH(page.size.X, page.size.Y), vgimg.UseDPI(pngDPI))
		page.draw(outliningCanvas{canvas, glyphs})
		return png.Encode(w, canvas.Image())
	case PDF:
		canvas := newPDF(page.size)
		page.draw(outliningCanvas{canvas, glyphs})
		return canvas.doc.Output(w)
	}
	return fmt.Errorf("unknown plot format %q: use png, svg or pdf", format)
}

// ForColumn is the figure as a paper takes it: 8.6 cm wide, without its title and caption.
func (f Figure) ForColumn() Figure {
	f.Title, f.Caption, f.Width = "", nil, 244
	return f
}

func (f Figure) width() vg.Length { return vg.Length(cmp.Or(f.Width, defaultWidth)) }
