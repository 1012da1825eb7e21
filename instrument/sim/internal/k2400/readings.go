package k2400

import (
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/sim/internal/doubt"
	"github.com/ivstation/ivstation/instrument/sim/internal/meter"
	"github.com/ivstation/ivstation/instrument/sim/internal/scpi"
)

const (
	notMeasured = 9.91e37
	timeWrap    = 100_000 * time.Second
)

var elementKeywords = []string{"VOLTage", "CURRent", "RESistance", "TIME", "STATus"}

// sample is one reading, in the order of elementKeywords.
type sample [5]float64

// stream is the progress of a :READ? that sends each reading as it is taken.
type stream struct {
	on, begun bool
	last      []sample // the reading that ends the reply
}

func (u *unit) addReadings() {
	s := u.session
	fetch := func(a *scpi.Args) (string, error) { return u.send(a, u.samples) }
	s.Add(":FETCh", scpi.Command{Query: fetch})
	s.Add(":READ", scpi.Command{Query: u.endRead, Begin: u.beginRead})
	s.Add(":MEASure", scpi.Command{Query: fetch, Begin: func() error { return u.measure(u.Source.Other()) }})
	for _, q := range []meter.Quantity{meter.Voltage, meter.Current} {
		s.Add(":MEASure:"+q.Keyword()+"[:DC]", scpi.Command{Query: fetch, Begin: func() error { return u.measure(q) }})
		s.Add(":CONFigure:"+q.Keyword()+"[:DC]", scpi.Action(scpi.Ordinary, func() error { return u.configure(q) }))
	}
	s.Add(":FORMat:ELEMents[:SENSe#]", scpi.Command{Set: u.setElements, Query: scpi.Answer(u.listElements).Query})
	s.Add(":FORMat[:DATA]", scpi.Command{Set: u.setFormat,
		Query: scpi.Answer(func() string { return [...]string{"ASC", "REAL,32"}[u.format] }).Query})
}

func (u *unit) beginRead() error {
	err := u.initiate()
	u.stream.on = err == nil && !u.binary() && !(u.Model.Touch && u.Flipped[doubt.EmulationBuffers])
	return err
}

// endRead returns the part of the reply that has not been streamed.
func (u *unit) endRead(a *scpi.Args) (string, error) {
	if !u.stream.begun {
		return u.send(a, u.samples)
	}
	u.Draining = true
	if u.stream.last == nil {
		return "", nil
	}
	return "," + meter.Signed(u.values(u.stream.last)), nil
}

// forward sends a reading of a stream, unless it is the last.
func (u *unit) forward(s sample, left int) {
	if left == 0 {
		u.stream.last = []sample{s}
		return
	}
	text := meter.Signed(u.values([]sample{s}))
	if u.stream.begun {
		text = "," + text
	}
	u.stream.begun = true
	u.ReplyPart(u.session.Flush(text), left)
}

// configure is :CONF, which resets the function and turns the output on.
func (u *unit) configure(q meter.Quantity) error {
	ch := &u.Channels[q]
	ch.Limit, ch.MeasureAuto = u.DefaultLimit(q), true
	u.Channels[meter.Current].NPLC, u.triggers, u.arms, u.delay = 1, 1, 1, 0
	if !u.concurrent {
		u.measured = [3]bool{}
	}
	u.measured[q] = true
	u.functionsChanged()
	return u.SetOutput(true)
}

func (u *unit) measure(q meter.Quantity) error {
	if err := u.configure(q); err != nil {
		return err
	}
	return u.initiate()
}

func (u *unit) setElements(a *scpi.Args) error {
	var elements [5]bool
	for more := true; more; more = a.More() {
		elements[a.Choice(elementKeywords...)] = true
	}
	return a.Then(func() { u.elements = elements })
}

func (u *unit) listElements() string {
	var names []string
	for i, keyword := range elementKeywords {
		if u.elements[i] {
			names = append(names, scpi.Short(keyword))
		}
	}
	return strings.Join(names, ",")
}

func (u *unit) setFormat(a *scpi.Args) error {
	format := min(meter.DataFormat(a.Choice("ASCii", "REAL", "SREal")), meter.Real32)
	if format == meter.Real32 && a.More() {
		a.Int(32, 32)
	}
	if err := a.End(); err != nil {
		return err
	}
	if format != meter.ASCII && u.Serial {
		return scpi.ASCIIOnly
	}
	u.format = format
	return nil
}

// take keeps a reading, after which left more are due. A quantity that is sourced
// but not measured appears as it was programmed.
func (u *unit) take(r meter.Reading, left int) {
	s := sample{notMeasured, notMeasured, notMeasured, ((r.At - u.timeZero) % timeWrap).Seconds(), float64(u.status(r))}
	s[r.Source] = r.Level
	for q, value := range [...]float64{r.Measured[meter.Voltage], r.Measured[meter.Current], r.Ohms()} {
		if u.measured[q] {
			s[q] = value
		}
	}
	if len(u.samples) == maxCount {
		u.samples = u.samples[:0]
	}
	u.samples = append(u.samples, s)
	u.trace.store(s)
	if u.stream.on && u.session.Waiting() {
		u.forward(s, left)
	}
}

// status builds the status word (User's Manual, page 18-49).
func (u *unit) status(r meter.Reading) int {
	return scpi.Bit(r.OverRange(), 0) | scpi.Bit(u.Channels[meter.Current].Filter, 1) | scpi.Bit(!u.Rear, 2) |
		scpi.Bit(r.Limited, 3) | scpi.Bit(r.AtCeiling, 4) | scpi.Bit(u.ohmsMode == autoOhms, 10) |
		scpi.Bit(u.measured[meter.Voltage], 11) | scpi.Bit(u.measured[meter.Current], 12) |
		scpi.Bit(u.measured[meter.Resistance], 13) | scpi.Bit(r.Source == meter.Voltage, 14) |
		scpi.Bit(r.Source == meter.Current, 15) | scpi.Bit(r.RangeLimited, 16) | scpi.Bit(r.FourWire, 22)
}

// send formats samples with the elements that are chosen now.
func (u *unit) send(a *scpi.Args, samples []sample) (string, error) {
	if err := a.End(); err != nil {
		return "", err
	}
	if len(samples) == 0 {
		return "", scpi.NoData
	}
	if u.binary() {
		return u.format.Block(u.values(samples)), nil
	}
	return meter.Signed(u.values(samples)), nil
}

func (u *unit) binary() bool { return u.format != meter.ASCII && !u.Serial }

func (u *unit) values(samples []sample) []float64 {
	values := make([]float64, 0, len(samples)*len(u.elements))
	for _, s := range samples {
		for i, value := range s {
			if u.elements[i] {
				values = append(values, value)
			}
		}
	}
	return values
}
