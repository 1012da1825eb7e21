package k2450

import (
	"time"

	"github.com/ivstation/ivstation/instrument/sim/internal/doubt"
	"github.com/ivstation/ivstation/instrument/sim/internal/meter"
	"github.com/ivstation/ivstation/instrument/sim/internal/ring"
	"github.com/ivstation/ivstation/instrument/sim/internal/scpi"
)

const bufferSize = 100_000

// switchOn is the date on the instrument's clock when the bench starts.
var switchOn = time.Date(2025, time.January, 1, 0, 0, 0, 0, time.UTC)

// record is one entry of a reading buffer.
type record struct {
	source, reading      float64
	at                   time.Duration
	status, sourceStatus int
	sourced, measured    meter.Quantity
}

type buffer struct {
	name string
	ring.Ring[record]
}

func newBuffer(name string) *buffer { return &buffer{name, ring.Ring[record]{Size: bufferSize}} }

// relative returns the seconds since the buffer's first reading.
func (b *buffer) relative(r record) float64 { return (r.at - b.At(0).at).Seconds() }

// span checks the indices of a request, which count from 1, and returns the
// last one to send.
func (u *unit) span(b *buffer, first, last int) (int, error) {
	if u.Flipped[doubt.IndexClips] {
		last = min(last, b.Len())
	}
	if first < 1 || first > last || last > b.Len() {
		return 0, scpi.OutOfRange
	}
	return last, nil
}

func (u *unit) store(b *buffer, r meter.Reading) {
	readBack := u.Channels[r.Source].ReadBack
	entry := record{source: r.Level, at: r.At, sourced: r.Source, measured: u.Sense,
		reading: [...]float64{r.Measured[meter.Voltage], r.Measured[meter.Current], r.Ohms()}[u.Sense],
		status:  scpi.Bit(r.OverRange(), 0) | scpi.Bit(!u.Rear, 3),
		sourceStatus: scpi.Bit(u.Overheated(), 4) | scpi.Bit(r.AtLimit(), 5) | scpi.Bit(r.FourWire, 6) |
			scpi.Bit(r.On, 7)}
	if readBack {
		entry.source = r.Measured[r.Source]
	}
	if !u.OldFirmware {
		entry.sourceStatus |= scpi.Bit(r.AtCeiling, 2) | scpi.Bit(readBack, 3)
	}
	b.Add(entry)
}

// read takes one reading into a buffer.
func (u *unit) read(b *buffer) error {
	switch {
	case u.Sweeping():
		return scpi.Conflict
	case !u.Output() && u.Flipped[doubt.ReadOffFails]:
		return scpi.OutputOff
	}
	u.store(b, u.Measure())
	return nil
}
