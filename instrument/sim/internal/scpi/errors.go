package scpi

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/ivstation/ivstation/instrument/sim/internal/ring"
	"github.com/ivstation/ivstation/instrument/sim/internal/wire"
)

// Code is the number of an instrument error.
type Code int

// The errors, numbered as in table B-1 of the Series 2400 User's Manual. Those
// from 5000 and the two of TSP are the 2450's.
const (
	Syntax           Code = -102
	DataType         Code = -104
	SurplusParameter Code = -108
	MissingParameter Code = -109
	UndefinedHeader  Code = -113
	InvalidNumber    Code = -121
	InitIgnored      Code = -213
	Conflict         Code = -221
	OutOfRange       Code = -222
	TooMuchData      Code = -223
	IllegalValue     Code = -224
	NoData           Code = -230
	ScriptSyntax     Code = -285
	ScriptRuntime    Code = -286
	QueueOverflow    Code = -350
	Framing          Code = -362
	InputOverrun     Code = -363
	QueryInterrupted Code = -410
	NothingToSay     Code = -420
	CompoundQuery    Code = -440
	ASCIIOnly        Code = 701
	StorageActive    Code = 800
	OutputBlocked    Code = 802
	OutputOff        Code = 803
	Overheated       Code = 810
	LimitTooSmall    Code = 822
	SourcedRange     Code = 823
	RangeAboveLimit  Code = 824
	AutoOhms         Code = 825
	PowerLimit       Code = 826
	Interlock        Code = 5074
	LimitMoved       Code = 5076
)

var texts = map[Code]string{
	0: "No error", Syntax: "Syntax error", DataType: "Data type error",
	SurplusParameter: "Parameter not allowed", MissingParameter: "Missing parameter",
	UndefinedHeader: "Undefined header", InitIgnored: "Init ignored", Conflict: "Settings conflict",
	OutOfRange: "Parameter data out of range", TooMuchData: "Too much data", IllegalValue: "Illegal parameter value",
	NoData: "Data corrupt or stale", ScriptSyntax: "TSP Syntax error", ScriptRuntime: "TSP Runtime error",
	QueueOverflow: "Queue overflow", Framing: "Framing error in program message", InputOverrun: "Input buffer overrun",
	QueryInterrupted: "Query INTERRUPTED", NothingToSay: "Query UNTERMINATED", ASCIIOnly: "ASCII only with RS-232",
	StorageActive: "Illegal with storage active", OutputBlocked: "OUTPUT blocked by output enable",
	OutputOff: "Not permitted with OUTPUT off", Overheated: "OUTPUT blocked by Over Temp",
	LimitTooSmall: "Too small for sense range", SourcedRange: "Invalid with source read-back on",
	RangeAboveLimit: "Cannot exceed compliance range", AutoOhms: "Invalid with auto-ohms on",
	InvalidNumber: "Invalid character in number", CompoundQuery: "Query UNTERMINATED after indefinite response",
	PowerLimit: "Attempt to exceed power limit", Interlock: "Output limited by interlock",
	LimitMoved: "Source limit changed to suit the measure range",
}

// Error returns the text that the instrument gives for the code.
func (c Code) Error() string { return texts[c] }

// LinkErrors are the errors that events on the link cause.
var LinkErrors = map[wire.Event]Code{
	wire.Overrun: InputOverrun, wire.Misframed: Framing, wire.Interrupted: QueryInterrupted, wire.Unterminated: NothingToSay,
}

// Entry is one error or warning in the queue.
type Entry struct {
	Code    Code
	Text    string
	Warning bool
	At      time.Duration
}

// String formats the entry as a 2400 does.
func (e Entry) String() string { return fmt.Sprintf(`%d,"%s"`, e.Code, e.Text) }

// Queue is an error queue, with the event status register that it feeds.
type Queue struct {
	Entries []Entry
	size    int
	events  int
	history ring.Ring[int]
}

// NewQueue returns a queue that holds size entries.
func NewQueue(size int) *Queue {
	return &Queue{size: size, history: ring.Ring[int]{Size: ring.LogSize}}
}

// Add logs an entry. In a full queue the last becomes an overflow.
func (q *Queue) Add(e Entry) {
	e.Text = cmp.Or(e.Text, e.Code.Error())
	if !e.Warning {
		q.history.Add(int(e.Code))
		q.events |= eventBit(e.Code)
	}
	if len(q.Entries) == q.size {
		q.Entries[q.size-1] = Entry{Code: QueueOverflow, Text: QueueOverflow.Error(), At: e.At}
		return
	}
	q.Entries = append(q.Entries, e)
}

// Fail logs an error. One without a code counts as bad syntax.
func (q *Queue) Fail(err error, at time.Duration) {
	code := Syntax
	errors.As(err, &code)
	q.Add(Entry{Code: code, Text: err.Error(), At: at})
}

// TakeEvents returns the event status register and clears it.
func (q *Queue) TakeEvents() int {
	events := q.events
	q.events = 0
	return events
}

// eventBit returns the bit of IEEE 488.2's event status register for a code.
func eventBit(c Code) int {
	switch -c / 100 {
	case 1:
		return 32
	case 3:
		return 8
	case 4:
		return 4
	}
	return 16
}

// Next removes entries up to the first that is wanted, and returns that one, or
// "No error".
func (q *Queue) Next(errors, warnings bool) Entry {
	for len(q.Entries) > 0 {
		e := q.Entries[0]
		q.Entries = q.Entries[1:]
		if e.Warning && warnings || !e.Warning && errors {
			return e
		}
	}
	return Entry{Text: texts[0]}
}

// Count returns the number of wanted entries.
func (q *Queue) Count(errors, warnings bool) int {
	n := 0
	for _, e := range q.Entries {
		if e.Warning && warnings || !e.Warning && errors {
			n++
		}
	}
	return n
}

// Clear empties the queue and the event status register.
func (q *Queue) Clear() { q.Entries, q.events = nil, 0 }

// History returns the newest error codes logged, whether read since or not.
func (q *Queue) History() []int { return q.history.All() }
