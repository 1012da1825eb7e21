package plot

import (
	"image/color"
	"math"
)

// shade is a colour on white paper, with the one that takes its place on a dark screen.
type shade struct{ light, dark color.RGBA }

func (s shade) RGBA() (r, g, b, a uint32) { return s.light.RGBA() }

func shadeOf(c color.Color) shade {
	if s, ok := c.(shade); ok {
		return s
	}
	plain := color.RGBAModel.Convert(c).(color.RGBA)
	return shade{plain, plain}
}

func pair(light, dark uint32) color.Color {
	rgb := func(hex uint32) color.RGBA { return color.RGBA{uint8(hex >> 16), uint8(hex >> 8), uint8(hex), 0xff} }
	return shade{rgb(light), rgb(dark)}
}

var (
	paper = pair(0xffffff, 0x1a212b) // the page's cards have the same
	ink   = pair(0x1b2430, 0xdbe2ea)
	muted = pair(0x5b6675, 0x9aa7b6)
	grid  = pair(0xe6e9ee, 0x2a3441)
	zero  = pair(0xa9b1bc, 0x5d6a7a)
	amber = pair(0x8a5300, 0xf0b95a)

	// distinct is Okabe and Ito's palette for colour-blind readers. Their yellow, which
	// is faint on white, stands in for their orange on a dark screen.
	distinct = []color.Color{pair(0x0072b2, 0x2f8fe0), pair(0xd55e00, 0xe5690a), pair(0x009e73, 0x0aa67c), pair(0xcc79a7, 0xe08fbb),
		pair(0xe69f00, 0xf0e442), pair(0x56b4e9, 0x8fd3fa), pair(0x111111, 0xf2f2f2)}
	// ordered samples viridis, stopping short of the end that the background would hide.
	ordered = []color.Color{pair(0x440154, 0x7b62c9), pair(0x46327e, 0x5580c0), pair(0x365c8d, 0x2f9bab), pair(0x277f8e, 0x22b58f),
		pair(0x1fa187, 0x5ec962), pair(0x4ac16d, 0xaadc32), pair(0xa0da39, 0xfde725)}
)

// Color returns the kth of n colours that colour-blind readers can tell apart:
// distinct hues for a few, and a gradient for more.
func Color(k, n int) color.Color {
	if n <= len(distinct) {
		return distinct[k%len(distinct)]
	}
	return gradient(k, n)
}

// mostTold is how many curves can each have their own pair of a hue and a marker.
var mostTold = len(distinct) * len(outlines)

// look returns the colour and the marker of the kth of n curves that have no order.
// Neighbours differ in both, so that a grey print tells them apart too.
func look(k, n int) (color.Color, marker) {
	if n > mostTold {
		return gradient(k, n), circle
	}
	return distinct[k%len(distinct)], marker(k % len(outlines))
}

// Tint is c mixed with the background, for areas and for what stands behind a line.
func Tint(c color.Color) color.Color { return mix(c, paper, 0.6) }

func gradient(k, n int) color.Color {
	whole, part := math.Modf(float64(k*(len(ordered)-1)) / float64(max(n-1, 1)))
	at := int(whole)
	return mix(ordered[at], ordered[min(at+1, len(ordered)-1)], part)
}

func mix(a, b color.Color, share float64) color.Color {
	level := func(x, y uint8) uint8 { return uint8(math.Round(float64(x)*(1-share) + float64(y)*share)) }
	blend := func(x, y color.RGBA) color.RGBA {
		return color.RGBA{level(x.R, y.R), level(x.G, y.G), level(x.B, y.B), 0xff}
	}
	from, to := shadeOf(a), shadeOf(b)
	return shade{blend(from.light, to.light), blend(from.dark, to.dark)}
}
