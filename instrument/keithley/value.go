package keithley

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/internal/dialogue"
)

// value is a setting's value as sent, and the test of the reply to its query.
type value struct {
	text    string
	matches func(reply string) bool
}

// within accepts a number from low to high.
func within(text string, low, high float64) value {
	return value{text, func(reply string) bool {
		got, err := dialogue.Number(reply)
		return err == nil && got >= low && got <= high
	}}
}

// near allows for the instrument's rounding: 0.2 %, and resolution besides.
func near(x, resolution float64) value {
	slack := 0.002*math.Abs(x) + resolution
	return within(number(x), x-slack, x+slack)
}

func delayValue(delay time.Duration) value { return near(delay.Seconds(), 0.0005) }

// exactly is a count.
func exactly(n int) value { return within(fmt.Sprint(n), float64(n), float64(n)) }

// rangeNamed accepts the range's name or its reach, which is what a 2400 reports.
func rangeNamed(name float64) value { return within(number(name), name*0.999, name*1.101) }

// switched is a state written as text.
func switched(on bool, text string) value {
	return value{text, func(reply string) bool {
		got, err := dialogue.Switch(reply)
		return err == nil && got == on
	}}
}

func onOff(on bool) value { return switched(on, either(on, "ON", "OFF")) }

// keywords accepts these SCPI keywords and no others, in any order, short or
// long, quoted or not.
func keywords(short ...string) value {
	return value{strings.Join(short, ","), func(reply string) bool {
		got := strings.FieldsFunc(strings.ToUpper(reply), func(r rune) bool { return strings.ContainsRune(`,"' `, r) })
		for _, word := range short {
			if !slices.ContainsFunc(got, func(g string) bool { return strings.HasPrefix(g, strings.Trim(word, `"`)) }) {
				return false
			}
		}
		return len(got) == len(short)
	}}
}

// constant accepts its own name only.
func constant(name string) value {
	return value{name, func(reply string) bool { return reply == name }}
}

// number formats a value to the seven digits that the instruments resolve.
func number(value float64) string { return strconv.FormatFloat(value, 'g', 7, 64) }
