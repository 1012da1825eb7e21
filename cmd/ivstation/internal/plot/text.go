package plot

import (
	"image/color"
	"iter"
	"math"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/font/liberation"
	"gonum.org/v1/plot/vg"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
)

// Liberation Sans has the metrics of Arial and Helvetica, so that an SVG viewer
// without it keeps the layout.
const fontFamily = "Liberation Sans"

var fonts = sync.OnceValue(func() *font.Cache { return font.NewCache(liberation.Collection()) })

// lettering is a size and colour of text.
type lettering struct {
	size  vg.Length
	color color.Color
}

var (
	titleText    = lettering{11, ink}
	labelText    = lettering{9.5, ink}
	tickText     = lettering{8.5, ink}
	exponentText = lettering{6.5, ink}
	noteText     = lettering{8.5, muted}
	badgeText    = lettering{8.5, amber}
)

// The share of a text's width that lies left of its anchor.
const left, centre, right = 0, 0.5, 1

func (l lettering) face() font.Face {
	return fonts().Lookup(font.Font{Typeface: "Liberation", Variant: "Sans"}, l.size)
}

func (l lettering) width(s string) (total vg.Length) {
	face := l.face()
	for known, foreign := range pieces(s) {
		if known != "" {
			total += face.Width(known)
		} else {
			total += l.size * advanceOf(foreign)
		}
	}
	return total
}

// pieces splits a text into stretches that the built-in font has, and single characters that it lacks.
func pieces(s string) iter.Seq2[string, rune] {
	face := tickText.face().Face
	isForeign := func(r rune) bool {
		if r < unicode.MaxASCII {
			return false
		}
		glyph, _ := face.GlyphIndex(nil, r)     // zero on failure
		return glyph == 0 || r > math.MaxUint16 // fpdf writes 16 bits
	}
	return func(yield func(string, rune) bool) {
		for rest := s; rest != ""; {
			at := strings.IndexFunc(rest, isForeign)
			if at < 0 {
				yield(rest, 0)
				return
			}
			r, size := utf8.DecodeRuneInString(rest[at:])
			if at > 0 && !yield(rest[:at], 0) || !yield("", r) {
				return
			}
			rest = rest[at+size:]
		}
	}
}

// advanceOf is the room for a character of another font, as a share of the font's size.
// It does not depend on that font, which for SVG is the viewer's.
func advanceOf(r rune) vg.Length {
	switch kind := width.LookupRune(r).Kind(); {
	case unicode.In(r, unicode.Mn, unicode.Cf):
		return 0
	case kind == width.EastAsianWide, kind == width.EastAsianFullwidth, kind == width.EastAsianAmbiguous:
		return 1
	}
	return 0.7
}

// isBlank tells that a character has no shape.
func isBlank(r rune) bool {
	return unicode.In(r, unicode.White_Space, unicode.Cf, unicode.Variation_Selector)
}

// fit makes s one safe line no wider than room.
func (l lettering) fit(s string, room vg.Length) string {
	s = format.Shorten(s, 200)
	for n := len([]rune(s)); n > 1 && l.width(s) > room; n-- {
		s = format.Shorten(s, n-1)
	}
	return s
}

// write draws s with the middle of its capitals at the anchor's height.
func (l lettering) write(c vg.Canvas, s string, anchor vg.Point, align vg.Length) {
	if s != "" {
		c.SetColor(l.color)
		c.FillString(l.face(), vg.Point{X: anchor.X - align*l.width(s), Y: anchor.Y - 0.35*l.size}, s)
	}
}

func (t tick) width() vg.Length { return tickText.width(t.label) + exponentText.width(t.exponent) }

func (t tick) write(c vg.Canvas, anchor vg.Point, align vg.Length) {
	anchor.X -= align * t.width()
	tickText.write(c, t.label, anchor, left)
	exponentText.write(c, t.exponent, anchor.Add(vg.Point{X: tickText.width(t.label), Y: 3.2}), left)
}

// captionLine is one line of a caption.
type captionLine struct {
	lettering
	text string
}

// wrap breaks paragraphs into lines no wider than room, at a comma if it can, so
// that a value stays with its name.
func wrap(paragraphs []Paragraph, room vg.Length) (lines []captionLine) {
	for _, p := range paragraphs {
		style := tickText
		if p.Lead {
			style = labelText
		} else if p.Warning {
			style = badgeText
		}
		first := len(lines)
		for phrase := range strings.SplitAfterSeq(format.Text(p.Text), ", ") {
			pieces := []string{phrase}
			if style.width(phrase) > room/3 {
				pieces = strings.SplitAfter(phrase, " ")
			}
			for _, piece := range pieces {
				if piece != "" && (len(lines) == first || style.width(lines[len(lines)-1].text+piece) > room) {
					lines = append(lines, captionLine{style, ""})
				}
				if piece != "" {
					lines[len(lines)-1].text += piece
				}
			}
		}
	}
	return lines
}
