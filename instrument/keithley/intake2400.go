package keithley

import (
	"errors"
	"fmt"
	"time"

	"github.com/ivstation/ivstation/instrument/link"
)

// errEnough ends the reading of a reply whose rest is not needed.
var errEnough = errors.New("the rest of the reply is not needed")

// intake collects the readings of a 2400's sweep, from the reply that streams
// them and from any later copy. It delivers them in order, each once it is
// beyond doubt.
type intake struct {
	out      *delivery
	serial   bool
	received []received
	parsed   trace // the leading readings that are whole
	ended    bool  // a reply has come to its end, so the instrument holds no others
}

func newIntake(out *delivery, serial bool) *intake {
	return &intake{out: out, serial: serial, parsed: trace{plan: out.meter.plan, dark: out.Dark}}
}

// add takes a copy of one value of reading k.
func (in *intake) add(k, field int, text string) {
	if k >= len(in.out.Levels) {
		return
	}
	if k == len(in.received) {
		in.received = append(in.received, received{})
	}
	in.received[k][field].add(text)
	if k = max(k, in.out.count); k < len(in.parsed.readings) {
		in.parsed.levels, in.parsed.readings = in.parsed.levels[:k], in.parsed.readings[:k]
	}
}

// parse returns how many of the leading readings are whole.
func (in *intake) parse() int {
	for k := len(in.parsed.readings); k < len(in.received); k++ {
		r, err := parse2400(in.parsed.plan, in.received[k].texts())
		if err != nil {
			break
		}
		in.parsed.add(in.out.Levels[k], r)
	}
	return len(in.parsed.readings)
}

// doubts returns the fields of a whole reading that need another copy.
func (in *intake) doubts(k int) (doubts fieldSet) {
	switch p := in.parsed.plan; {
	case p.sendsTwice(in.serial), in.parsed.readings[k].objection(p, in.out.Levels[k]) != nil:
		doubts = allFields
	case in.serial:
		doubts = in.parsed.doubts(k)
	}
	for field, copies := range in.received[k] {
		doubts[field] = doubts[field] && !copies.agreed
	}
	return doubts
}

// release delivers the readings up to the first in doubt.
func (in *intake) release() error {
	end := in.out.count
	for whole := in.parse(); end < whole && in.doubts(end) == (fieldSet{}); {
		end++
	}
	return in.out.deliver(in.parsed.readings[in.out.count:end])
}

// releaseAll delivers every whole reading, when no further copy can be had.
func (in *intake) releaseAll() error {
	whole := in.parse()
	return in.out.deliver(in.parsed.readings[in.out.count:whole])
}

// wanted returns the fields that are missing or in doubt, and how many readings
// reach to the last of them.
func (in *intake) wanted() (fields fieldSet, readings int) {
	if !in.ended {
		return allFields, len(in.out.Levels)
	}
	whole := in.parse()
	if whole < len(in.received) {
		return allFields, len(in.received)
	}
	for k := in.out.count; k < whole; k++ {
		for field, doubted := range in.doubts(k) {
			if doubted {
				fields[field], readings = true, k+1
			}
		}
	}
	return fields, readings
}

// unsettled is the error of a sweep of which no further copy can be had. It is nil
// if every reading has been delivered.
func (in *intake) unsettled() error {
	if in.out.complete() {
		return nil
	}
	return fmt.Errorf("%w: point %d of %d is missing or in doubt, and could not be fetched again; check the cable and measure again",
		link.ErrGarbled, in.out.count+1, len(in.out.Levels))
}

// allCame reports whether every reading that the sweep was to take has come.
func (in *intake) allCame() bool {
	whole := in.parse()
	return whole == len(in.out.Levels) || in.out.StopAtLimit && whole > 0 && in.parsed.readings[whole-1].limited
}

// caughtUp reports whether, by the instrument's timer, it cannot take a further
// reading before a stop sent now reaches it.
func (in *intake) caughtUp() bool {
	const stopTime = 300 * time.Millisecond // through a GPIB adapter
	out := in.out
	if out.count == 0 || out.count < len(in.received) {
		return false
	}
	next := out.first.Add(seconds(out.elapsed) + out.delay)
	return out.meter.clock.Now().Add(stopTime).Before(next)
}

// replyCopy feeds one reply to an intake.
type replyCopy struct {
	fieldCutter
	in     *intake
	fields []int // that each reading holds
	count  int   // values so far
	// earlier is the first reading that the instrument held before the sweep. A
	// reply that starts with it is not the sweep's.
	earlier, first readingTexts
}

func newCopy(in *intake, fields fieldSet, earlier readingTexts) *replyCopy {
	c := &replyCopy{fieldCutter: fieldCutter{strict: in.serial}, in: in, earlier: earlier}
	for field, held := range fields {
		if held {
			c.fields = append(c.fields, field)
		}
	}
	return c
}

// take adds the values that part completes, and shows each to see if that is not nil.
func (c *replyCopy) take(part string, end bool, see func(text string)) {
	c.cut(part, end, func(text string) {
		if see != nil {
			see(text)
		}
		if c.damaged {
			return
		}
		k, field := c.count/len(c.fields), c.fields[c.count%len(c.fields)]
		c.count++
		if k == 0 {
			c.first[field] = text
		}
		if c.first == c.earlier {
			c.damaged, c.in.received, c.in.ended = true, nil, true
			return
		}
		c.in.add(k, field, text)
	})
}
