package scpi

import (
	"math"
	"strconv"
	"strings"
)

// Args reads a command's parameters in order. The first error is kept and
// returned by End, so a command reads them all and then checks once.
type Args struct {
	rest string
	more bool
	err  error
	// as2400 reads numbers as that firmware does: see Session.As2400.
	as2400 bool
}

// NewArgs reads parameters with commas between them.
func NewArgs(text string) *Args { return &Args{rest: text, more: strings.TrimSpace(text) != ""} }

// More reports whether another parameter follows.
func (a *Args) More() bool { return a.more && a.err == nil }

// End returns the first mistake, counting a parameter left over as one.
func (a *Args) End() error {
	if a.more {
		a.fail(SurplusParameter)
	}
	return a.err
}

// Then is End, and does the command's work if there was no mistake.
func (a *Args) Then(do func()) error {
	if a.End() == nil {
		do()
	}
	return a.err
}

func (a *Args) fail(code Code) {
	if a.err == nil {
		a.err = code
	}
}

func (a *Args) next() string {
	var word string
	word, a.rest, a.more = cutUnquoted(a.rest, ',')
	word = strings.TrimSpace(word)
	if word == "" {
		a.fail(MissingParameter)
	}
	return word
}

// Word takes the next parameter if it is the keyword.
func (a *Args) Word(keyword string) bool {
	ahead := *a
	if !a.More() || !Matches(keyword, ahead.next()) {
		return false
	}
	*a = ahead
	return true
}

// Float reads a decimal number from low to high, or MIN or MAX.
func (a *Args) Float(low, high float64) float64 {
	word := a.next()
	value, err := strconv.ParseFloat(word, 64)
	switch {
	case err != nil && Matches("MINimum", word):
		return low
	case err != nil && Matches("MAXimum", word):
		return high
	case err != nil || strings.Trim(word, "0123456789+-.eE") != "":
		a.fail(a.notANumber(word))
	case value < low || value > high:
		a.fail(OutOfRange)
	default:
		return value
	}
	return low
}

func (a *Args) notANumber(word string) Code {
	switch {
	case !a.as2400 || strings.ContainsAny(word, `"'`):
		return DataType
	case strings.IndexAny(word, "0123456789+-.") == 0:
		return InvalidNumber
	}
	return Syntax
}

// Int reads a number and rounds it.
func (a *Args) Int(low, high int) int { return int(math.Round(a.Float(float64(low), float64(high)))) }

// Bool reads ON, OFF or a number, of which only 0 means off.
func (a *Args) Bool() bool {
	ahead := *a
	if n := ahead.Int(math.MinInt32, math.MaxInt32); ahead.err == nil {
		*a = ahead
		return n != 0
	}
	return a.Choice("OFF", "ON") == 1
}

// Choice reads one of the keywords and returns its index.
func (a *Args) Choice(keywords ...string) int {
	word := a.next()
	for i, keyword := range keywords {
		if Matches(keyword, word) {
			return i
		}
	}
	a.fail(IllegalValue)
	return 0
}

// Quoted reads a string in either kind of quotation marks.
func (a *Args) Quoted() string {
	word := a.next()
	if len(word) < 2 || word[0] != word[len(word)-1] || word[0] != '"' && word[0] != '\'' {
		a.fail(DataType)
		return ""
	}
	return word[1 : len(word)-1]
}

// QuotedChoice reads a string that fits one of the header patterns, and returns
// its index.
func (a *Args) QuotedChoice(patterns ...string) int {
	header := ":" + a.Quoted()
	for i, pattern := range patterns {
		if MatchesHeader(pattern, header) {
			return i
		}
	}
	a.fail(IllegalValue)
	return 0
}
