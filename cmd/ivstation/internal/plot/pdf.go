package plot

import (
	"bytes"
	"image"
	"image/color"
	"math"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// pdfCanvas draws to a PDF page. It replaces gonum's, which encodes text in
// Windows-1252 and so cannot write Ω or a minus sign. fpdf counts Y downwards.
type pdfCanvas struct {
	doc    *fpdf.Fpdf
	height vg.Length
}

func newPDF(size vg.Point) pdfCanvas {
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: size.X.Points(), Ht: size.Y.Points()}})
	// fpdf writes into the font's bytes while it makes a subset.
	doc.AddUTF8FontFromBytes("sans", "", bytes.Clone(liberationsansregular.TTF))
	doc.SetLineJoinStyle("round")
	doc.AddPage()
	return pdfCanvas{doc, size.Y}
}

func (c pdfCanvas) point(p vg.Point) (x, y float64) { return p.X.Points(), (c.height - p.Y).Points() }

func (c pdfCanvas) SetLineWidth(w vg.Length) { c.doc.SetLineWidth(w.Points()) }

func (c pdfCanvas) SetLineDash(pattern []vg.Length, offset vg.Length) {
	dashes := make([]float64, len(pattern))
	for k, d := range pattern {
		dashes[k] = d.Points()
	}
	c.doc.SetDashPattern(dashes, offset.Points())
}

func (c pdfCanvas) SetColor(colour color.Color) {
	r, g, b, _ := colour.RGBA()
	for _, set := range []func(r, g, b int){c.doc.SetDrawColor, c.doc.SetFillColor, c.doc.SetTextColor} {
		set(int(r>>8), int(g>>8), int(b>>8))
	}
}

func (c pdfCanvas) Rotate(radians float64) {
	c.doc.TransformRotate(radians*180/math.Pi, 0, c.height.Points())
}

func (c pdfCanvas) Translate(p vg.Point) { c.doc.TransformTranslate(p.X.Points(), -p.Y.Points()) }
func (c pdfCanvas) Scale(x, y float64)   { c.doc.TransformScale(100*x, 100*y, 0, c.height.Points()) }
func (c pdfCanvas) Push()                { c.doc.TransformBegin() }
func (c pdfCanvas) Pop()                 { c.doc.TransformEnd() }
func (c pdfCanvas) Stroke(path vg.Path)  { c.trace(path, "D") }
func (c pdfCanvas) Fill(path vg.Path)    { c.trace(path, "F") }

// trace draws a path of lines, whole circles and cubic curves, which is all that figures hold.
func (c pdfCanvas) trace(path vg.Path, style string) {
	for _, part := range path {
		x, y := c.point(part.Pos)
		switch part.Type {
		case vg.MoveComp:
			c.doc.MoveTo(x, y)
		case vg.LineComp:
			c.doc.LineTo(x, y)
		case vg.ArcComp:
			c.doc.ArcTo(x, y, part.Radius.Points(), part.Radius.Points(), 0, 0, 360)
		case vg.CurveComp:
			x1, y1 := c.point(part.Control[0])
			x2, y2 := c.point(part.Control[1])
			c.doc.CurveBezierCubicTo(x1, y1, x2, y2, x, y)
		case vg.CloseComp:
			c.doc.ClosePath()
		}
	}
	c.doc.DrawPath(style)
}

func (c pdfCanvas) FillString(face font.Face, p vg.Point, text string) {
	c.doc.SetFont("sans", "", face.Font.Size.Points())
	x, y := c.point(p)
	c.doc.Text(x, y, text)
}

func (c pdfCanvas) DrawImage(vg.Rectangle, image.Image) {
	c.doc.SetErrorf("a PDF figure cannot hold a bitmap")
}
