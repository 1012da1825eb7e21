package plot

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// outliningCanvas draws the characters that the built-in font lacks as shapes.
type outliningCanvas struct {
	vg.Canvas
	glyphs glyphs
}

func (c outliningCanvas) FillString(face font.Face, at vg.Point, text string) {
	size := face.Font.Size
	for known, foreign := range pieces(text) {
		if known != "" {
			c.Canvas.FillString(face, at, known)
			at.X += face.Width(known)
			continue
		}
		room := size * advanceOf(foreign)
		middle := vg.Point{X: at.X + room/2, Y: at.Y}
		if outline := c.glyphs[foreign]; outline != nil {
			c.Fill(placed(outline, middle, size))
		} else if !isBlank(foreign) {
			c.Canvas.FillString(face, middle.Sub(vg.Point{X: face.Width(noGlyph) / 2}), noGlyph)
		}
		at.X += room
	}
}

func placed(outline vg.Path, at vg.Point, size vg.Length) (path vg.Path) {
	for _, part := range outline {
		part.Pos, part.Control = at.Add(part.Pos.Scale(size)), slices.Clone(part.Control)
		for k, control := range part.Control {
			part.Control[k] = at.Add(control.Scale(size))
		}
		path = append(path, part)
	}
	return path
}

const noGlyph = "□"

// foreignCharacters are those of the figure's texts that the built-in font lacks.
func (f Figure) foreignCharacters() (characters []rune) {
	texts := []string{f.Title}
	for _, p := range f.Caption {
		texts = append(texts, p.Text)
	}
	for _, p := range f.Panels {
		texts = slices.Concat(texts, []string{p.Title, p.Note, p.X.Label, p.Y.Label}, p.X.Categories, p.Y.Categories)
		for _, t := range p.Traces {
			texts = append(texts, t.Label)
		}
	}
	for known, foreign := range pieces(strings.Join(texts, " ")) {
		if known == "" && !isBlank(foreign) {
			characters = append(characters, foreign)
		}
	}
	slices.Sort(characters)
	return slices.Compact(characters)
}

// FontWarning says that the figure, in a format, will lack some characters; or nothing.
func (f Figure) FontWarning(format Format) string {
	if format == SVG { // whatever shows it chooses the fonts
		return ""
	}
	_, missing := systemGlyphs(f.foreignCharacters())
	return fontWarning(missing)
}

func fontWarning(missing []rune) string {
	if len(missing) == 0 {
		return ""
	}
	return fmt.Sprintf("No font on this computer has %d of the plot's characters, such as %U; each is drawn as %s. "+
		"Install a font that has them (for Chinese: Noto Sans CJK), or save the plot as SVG.", len(missing), missing[0], noGlyph)
}
