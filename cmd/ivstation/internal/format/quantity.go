// Package format turns numbers into the text that the terminal, the plots, the
// reports and the web page show, so that all four agree.
package format

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/ivstation/ivstation/fit/iv"
)

// Unknown stands in for a value that is not known.
const Unknown = "–"

// prefixes run from 1e-18 to 1e12.
var prefixes = []string{"a", "f", "p", "n", "µ", "m", "", "k", "M", "G", "T"}

const lowestPrefix = -18

// Quantity writes v to four significant digits, as in "5.712 mA".
func Quantity[N ~float64](v N, unit string) string { return Digits(v, unit, 4) }

// Digits writes v to n significant digits, with its prefixed unit.
func Digits[N ~float64](value N, unit string, n int) string {
	if !iv.Number(value).Known() {
		return Unknown
	}
	// Rounding comes first, so that 999.97 mV becomes 1.000 V.
	v, _ := strconv.ParseFloat(strconv.FormatFloat(float64(value), 'e', n-1, 64), 64)
	s := scaleFor(v, unit)
	if v == 0 {
		return s.withUnit("0")
	}
	return s.withUnit(s.number(v, decade(v)-n+1))
}

// Prefix returns the factor to divide by, and the prefixed unit, that suit
// values as large as v: 1e-3 and "mA" for 0.0057 A.
func Prefix(v float64, unit string) (factor float64, prefixed string) {
	s := scaleFor(v, unit)
	if s.scientific {
		return 1, unit
	}
	return math.Pow10(s.exponent), s.unit
}

// Percent writes a fraction as a percentage.
func Percent[N ~float64](fraction N) string { return Digits(100*fraction, "%", 3) }

// Kelvin writes a temperature, for which zero means unknown.
func Kelvin(kelvin float64) string { return cmp.Or(IfSet(kelvin, "%.1f K"), Unknown) }

// Suns writes a light level, for which zero means unknown.
func Suns(suns float64) string {
	if text := IfSet(suns, "%.3g suns"); text != "1 suns" {
		return cmp.Or(text, Unknown)
	}
	return "1 sun"
}

// Duration writes the two largest units of d, as in "2 h 05 min".
func Duration(d time.Duration) string {
	const day = 24 * time.Hour
	seconds, minutes, hours := d.Round(time.Second), d.Round(time.Minute), d.Round(time.Hour)
	switch {
	case d < 0:
		return Unknown
	case d < 10*time.Second:
		return Digits(d.Seconds(), "s", 2)
	case seconds < time.Minute:
		return fmt.Sprintf("%d s", seconds/time.Second)
	case seconds < time.Hour:
		return fmt.Sprintf("%d min %02d s", seconds/time.Minute, seconds%time.Minute/time.Second)
	case minutes < 2*day:
		return fmt.Sprintf("%d h %02d min", minutes/time.Hour, minutes%time.Hour/time.Minute)
	}
	return fmt.Sprintf("%d d %d h", hours/day, hours%day/time.Hour)
}

// Time writes t in the computer's time zone.
func Time(t time.Time) string { return localTime(t, time.DateTime) }

// ZonedTime is Time with the zone's offset, for a record that others may read.
func ZonedTime(t time.Time) string { return localTime(t, time.DateTime+" -07:00") }

func localTime(t time.Time, layout string) string {
	if t.IsZero() {
		return Unknown
	}
	return t.Local().Format(layout)
}

// scale is a power of ten in which several numbers are written.
type scale struct {
	exponent   int
	unit       string
	scientific bool // the exponent follows each number, as no prefix carries it
}

func scaleFor(v float64, unit string) scale {
	if v == 0 || !iv.Number(v).Known() {
		return scale{unit: unit}
	}
	d := decade(v)
	if takesPrefix(unit) {
		if k := (d - lowestPrefix) / 3; d >= lowestPrefix && k < len(prefixes) {
			return scale{exponent: lowestPrefix + 3*k, unit: prefixes[k] + unit}
		}
	} else if -4 <= d && d <= 5 {
		return scale{unit: unit}
	}
	return scale{exponent: d, unit: unit, scientific: true}
}

// takesPrefix is false for pure numbers, %, K and eV, which read best bare.
func takesPrefix(unit string) bool {
	first, _, _ := strings.Cut(strings.ReplaceAll(unit, "·", "/"), "/")
	return first == "A" || first == "V" || first == "W" || first == "Ω" || first == "s"
}

// number writes v down to the digit worth 10^place.
func (s scale) number(v float64, place int) string {
	v /= math.Pow10(s.exponent)
	decimals := s.exponent - place
	if decimals < 0 {
		step := math.Pow10(-decimals)
		v = math.Round(v/step) * step
	}
	text := strconv.FormatFloat(v, 'f', max(decimals, 0), 64)
	if strings.Trim(text, "-0.") == "" {
		text = strings.TrimPrefix(text, "-")
	}
	if s.scientific {
		text += "e" + strconv.Itoa(s.exponent)
	}
	return text
}

func (s scale) withUnit(text string) string { return strings.TrimSpace(text + " " + s.unit) }

// decade is the power of ten of v's first digit; zero for zero.
func decade(v float64) int {
	_, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', 12, 64), "e")
	d, _ := strconv.Atoi(exponent)
	return d
}
