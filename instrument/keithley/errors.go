package keithley

import (
	"context"
	"errors"
	"fmt"

	"github.com/ivstation/ivstation/instrument/internal/dialogue"
)

var (
	errUnsupported = errors.New("not a supported source meter")
	errInterlock   = errors.New("the interlock is open, so the instrument will not source: " +
		"close the fixture's lid or door, and check the interlock or output-enable cable")
	errCeiling = errors.New("the output rose to the voltage ceiling: with four wires this means " +
		"an open sense lead, so check both sense contacts or measure with two wires")
	errOpenSense = errors.New("the current is at its limit while the sense leads read 0 V: this means " +
		"an open sense lead or a short circuit, so check the contacts or measure with two wires")
	errOverheated = errors.New("the instrument has overheated: clear its vents and let it cool")
	errWentOff    = errors.New("the output went off during the measurement: " +
		"OUTPUT may have been pressed, or the interlock opened")
	errProtocol = errors.New("its GPIB port is set to the 488.1 protocol: " +
		"choose SCPI on its panel, under MENU > COMMUNICATION > GPIB")
	errUnknownQuery = errors.New("the instrument does not know that query")
	errNoSetup      = errors.New("the source meter has not been configured")
	errClosed       = errors.New("the source meter has been closed")
)

// meanings puts into plain words the codes that a user can act on (UM table B-1, RM).
var meanings = map[int]error{
	802:  errInterlock,
	5074: errInterlock,
	803:  errWentOff,
	810:  errOverheated,
	-361: errors.New("parity error: match the parity to the instrument's RS-232 menu"),
	-362: errors.New("framing error: match the baud rate and data bits to the instrument's RS-232 menu"),
	-363: errors.New("its input overran: choose XON-XOFF in the instrument's RS-232 menu, or a lower baud rate"),
}

// queuedError is one entry of the instrument's error queue.
type queuedError dialogue.Entry

func (e queuedError) Error() string {
	if meaning := e.Unwrap(); meaning != nil {
		return fmt.Sprintf("%v (instrument error %d)", meaning, e.Code)
	}
	return fmt.Sprintf("instrument error %d, %q", e.Code, e.Text)
}

func (e queuedError) Unwrap() error { return meanings[e.Code] }

// queuedErrors empties the error queue, as far as a 2400's holds. It returns
// what was in it and, separately, a failure to read it.
func (m *Meter) queuedErrors(ctx context.Context) (queued, err error) {
	const queueLength = 10
	for range queueLength {
		entry, err := dialogue.Ask(ctx, m.conn, m.words.nextError, dialogue.QueueEntry)
		if err != nil || entry.Code == 0 {
			return queued, err
		}
		queued = also(queued, queuedError(entry))
	}
	return queued, nil
}

// checkQueue fails if the instrument has logged an error.
func (m *Meter) checkQueue(ctx context.Context) error {
	queued, err := m.queuedErrors(ctx)
	return also(queued, err)
}

// also is errors.Join for two errors, on one line.
func also(first, second error) error {
	switch {
	case first == nil:
		return second
	case second == nil:
		return first
	}
	return fmt.Errorf("%w; %w", first, second)
}
