package k2450

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/sim/internal/meter"
	"github.com/ivstation/ivstation/instrument/sim/internal/scpi"
)

// element is one column of a buffer.
type element int

// Only the first three can be sent in a binary format.
const (
	reading element = iota
	source
	relative
	status
	sourceStatus
	seconds
	fractional
	timestamp
	date
	timeOfDay
	unitOfReading
	unitOfSource
	formatted
	sourceFormatted
)

var elementKeywords = []string{"READing", "SOURce", "RELative", "STATus", "SOURSTATus", "SEConds", "FRACtional",
	"TSTamp", "DATE", "TIME", "UNIT", "SOURUNIT", "FORMatted", "SOURFORMatted"}

// number returns an element up to fractional.
func (b *buffer) number(r record, e element) float64 {
	return [...]float64{r.reading, r.source, b.relative(r), float64(r.status), float64(r.sourceStatus),
		float64(switchOn.Add(r.at).Unix()), (r.at % time.Second).Seconds()}[e]
}

func (u *unit) addReadings() {
	s := u.session
	s.Add(":READ", scpi.Command{Query: func(a *scpi.Args) (string, error) { return u.newest(a, true) }})
	s.Add(":MEASure", scpi.Command{Query: func(a *scpi.Args) (string, error) { return u.newest(a, true) }})
	s.Add(":FETCh", scpi.Command{Query: func(a *scpi.Args) (string, error) { return u.newest(a, false) }})
	for _, q := range []meter.Quantity{meter.Voltage, meter.Current} {
		s.Add(":MEASure:"+q.Keyword()+"[:DC]", scpi.Command{Query: func(a *scpi.Args) (string, error) {
			u.Sense = q
			return u.newest(a, true)
		}})
	}
	s.Add(":TRACe:DATA", scpi.Command{Query: func(a *scpi.Args) (string, error) {
		first, last := a.Int(1, maxRepeats), a.Int(1, maxRepeats)
		b, elements, err := u.readRequest(a)
		if err != nil {
			return "", err
		}
		return u.send(b, first, last, elements)
	}})
	s.Add(":TRACe:ACTual", u.aboutBuffer((*buffer).Len))
	s.Add(":TRACe:ACTual:END", u.aboutBuffer((*buffer).Len))
	s.Add(":TRACe:ACTual:STARt", u.aboutBuffer(func(b *buffer) int { return min(1, b.Len()) }))
	capacity := u.aboutBuffer(func(b *buffer) int { return b.Size })
	capacity.Set = func(a *scpi.Args) error { return u.emptyBuffer(a.Int(1, maxPoints), a) }
	s.Add(":TRACe:POINts", capacity)
	s.Add(":TRACe:CLEar", scpi.Command{Set: func(a *scpi.Args) error { return u.emptyBuffer(0, a) }})
}

// emptyBuffer clears the named buffer, and gives it a new size unless that is 0.
func (u *unit) emptyBuffer(size int, a *scpi.Args) error {
	b := u.readBuffer(a)
	if err := a.End(); err != nil {
		return err
	}
	b.Clear()
	if size > 0 {
		b.Size = size
	}
	return nil
}

func (u *unit) aboutBuffer(get func(*buffer) int) scpi.Command {
	return scpi.Command{Query: func(a *scpi.Args) (string, error) { return strconv.Itoa(get(u.readBuffer(a))), a.End() }}
}

// readBuffer reads the name of a buffer, if one follows.
func (u *unit) readBuffer(a *scpi.Args) *buffer {
	if !a.More() {
		return u.buffers[0]
	}
	return u.buffers[a.QuotedChoice(":DEFBUFFER1", ":DEFBUFFER2")]
}

func (u *unit) readRequest(a *scpi.Args) (*buffer, []element, error) {
	b := u.readBuffer(a)
	var elements []element
	for a.More() {
		elements = append(elements, element(a.Choice(elementKeywords...)))
	}
	if elements == nil {
		elements = []element{reading}
	}
	if len(elements) > len(elementKeywords) {
		return b, nil, scpi.SurplusParameter
	}
	return b, elements, a.End()
}

// newest sends the last reading of a buffer, after taking one if asked to.
func (u *unit) newest(a *scpi.Args, measure bool) (string, error) {
	b, elements, err := u.readRequest(a)
	if err == nil && measure {
		err = u.read(b)
	}
	if err != nil {
		return "", err
	}
	if b.Len() == 0 {
		return "", scpi.NoData
	}
	return u.send(b, b.Len(), b.Len(), elements)
}

func (u *unit) send(b *buffer, first, last int, elements []element) (string, error) {
	last, err := u.span(b, first, last)
	if err != nil {
		return "", err
	}
	var texts []string
	var values []float64
	for i := first - 1; i < last; i++ {
		for _, e := range elements {
			switch {
			case u.format == meter.ASCII:
				texts = append(texts, u.text(b, b.At(i), e))
			case e <= relative:
				values = append(values, b.number(b.At(i), e))
			default:
				return "", scpi.Conflict
			}
		}
	}
	if values != nil {
		return u.format.Block(values), nil
	}
	return strings.Join(texts, ","), nil
}

func (u *unit) text(b *buffer, r record, e element) string {
	units, symbols := [...]string{"Volt DC", "Amp DC", "Ohm"}, [...]string{" V", " A", " Ohm"}
	switch e {
	case reading, source:
		return u.exponent(b.number(r, e), 'E')
	case relative, fractional:
		return strconv.FormatFloat(b.number(r, e), 'f', 6, 64)
	case status, sourceStatus, seconds:
		return strconv.FormatFloat(b.number(r, e), 'f', 0, 64)
	case timestamp, date, timeOfDay:
		return switchOn.Add(r.at).Format([...]string{"01/02/2006 15:04:05.000000", "01/02/2006", "15:04:05"}[e-timestamp])
	case unitOfReading:
		return units[r.measured]
	case unitOfSource:
		return units[r.sourced]
	case formatted:
		return strconv.FormatFloat(r.reading, 'g', 6, 64) + symbols[r.measured]
	}
	return strconv.FormatFloat(r.source, 'g', 6, 64) + symbols[r.sourced]
}

// exponent prints a value with the chosen number of digits, or else seven.
func (u *unit) exponent(value float64, letter byte) string {
	return strconv.FormatFloat(value, letter, cmp.Or(u.precision, 7)-1, 64)
}
