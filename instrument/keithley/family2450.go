package keithley

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/instrument/internal/dialogue"
	"github.com/ivstation/ivstation/instrument/smu"
)

// The bits of a 2450's source status, in either of its dialects.
const (
	atCeiling2450  = 1 << 2
	overheated2450 = 1 << 4
	atLimit2450    = 1 << 5
	fourWire2450   = 1 << 6
	outputOn2450   = 1 << 7
)

// bytesPerReading2450 allows for two copies at full precision.
const bytesPerReading2450 = 2 * fieldsPerReading * 24

// copies2450 is how often the elements of a reading are listed in a query.
func copies2450(p plan) int {
	if p.ReadTwice {
		return 2
	}
	return 1
}

// read2450 sends a query that takes one reading.
func read2450(ctx context.Context, m *Meter, query string) (*reading, error) {
	effort := dialogue.Effort{Work: m.longestReading(m.plan.Delay + m.singleReadingTime()), Bytes: bytesPerReading2450}
	readings, err := dialogue.AskSlow(ctx, m.conn, query, effort, parse2450(m.plan, 1))
	if err != nil {
		return nil, err
	}
	return &readings[0], nil
}

// parse2450 returns a parser of n readings. Each is the source value, the
// measured value, the time and the source status, once or twice over.
func parse2450(p plan, n int) func(string) ([]reading, error) {
	width := copies2450(p) * fieldsPerReading
	return func(reply string) ([]reading, error) {
		fields := strings.Split(strings.ReplaceAll(reply, ", ", ","), ",")
		if len(fields) != n*width {
			return nil, fmt.Errorf("%d values, not %d, in %s", len(fields), n*width, dialogue.Excerpt(reply))
		}
		readings := make([]reading, 0, n)
		for all := range slices.Chunk(fields, width) {
			if !slices.Equal(all[:fieldsPerReading], all[width-fieldsPerReading:]) {
				return nil, errors.New("the two copies of a reading differ")
			}
			values, status, err := parseFields(all[:fieldsPerReading])
			if err != nil {
				return nil, err
			}
			r := reading{
				v: values[0], i: values[1], stamp: values[2],
				limited: status&atLimit2450 != 0, trouble: trouble2450(p, status),
			}
			if p.Source == smu.Current {
				r.v, r.i = r.i, r.v
			}
			readings = append(readings, r)
		}
		return readings, nil
	}
}

func trouble2450(p plan, status int) error {
	switch {
	case status&overheated2450 != 0:
		return errOverheated
	case status&outputOn2450 == 0: // a 2450 may still send a number
		return errWentOff
	case status&atCeiling2450 != 0:
		return errCeiling
	}
	return senseTrouble(p, status&fourWire2450 != 0)
}

// digitalOutputs has a bit for each line that has been made an output. That is
// done only once, because a new output starts low and a shutter would flicker.
type digitalOutputs int

func (o *digitalOutputs) drive(ctx context.Context, m *Meter, line int, makeOutput string, state setting) error {
	bit := digitalOutputs(1) << line
	settings := []setting{state}
	if *o&bit == 0 {
		settings = []setting{step(makeOutput), state}
	}
	*o &^= bit
	if err := m.apply(ctx, settings...); err != nil {
		return err
	}
	*o |= bit
	return nil
}
