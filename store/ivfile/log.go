package ivfile

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store/ivfile/internal/scan"
	"github.com/ivstation/ivstation/store/ivfile/internal/sheet"
)

// The values of Options.As.
const (
	AsCurves = "curves"
	AsTrack  = "track"
)

// Log is one cell's operating point against time, as a tracker wrote it.
type Log struct {
	// Curve holds the readings. Its PointTimes count from the first row, and
	// its Time is that row's date, if the file has one.
	Curve
	Mode    string  // mpp, voltage, voc or isc
	Columns [2]int  // of the voltage and the current, from 1
	Scans   []Curve // between the readings, with PointTimes on the same axis
}

// LogError is Read's error for a tracker's log, which has no curves to fit.
type LogError struct {
	File File // without curves
	Logs []Log
}

func (e *LogError) Error() string { return e.Unwrap().Error() }

// Unwrap returns the refusal as a notice.
func (e *LogError) Unwrap() error {
	return notice.Refusef("as", "this is a tracker's log of a cell against time, and no curve; "+
		"import it to store it as a track, or else read it as curves").SetTo("as", AsCurves)
}

// readLog returns a *LogError if the file is a log. A log beside curves is left out.
func (r *reader) readLog(all []*table, sheets []sheet.Sheet) (rest []*table, err error) {
	at := slices.IndexFunc(all, func(t *table) bool { return t.log != nil })
	if at < 0 && r.As == AsTrack {
		return nil, notice.Refusef("columns", "found no log: that needs a column of rising times or dates, a voltage and a current; name those two")
	} else if at < 0 {
		return all, nil
	}
	t, rest := all[at], slices.Delete(slices.Clone(all), at, at+1)
	if r.As != AsTrack && slices.ContainsFunc(rest, (*table).isCell) {
		r.tell(notice.Warnf("log-left-out", "Left out %s, which is a tracker's log. To store it, read the file as a track.", t.place()).SetTo("as", AsTrack))
		return rest, nil
	}
	for _, other := range rest {
		if other.headed() {
			r.tell(notice.Warnf("table-left-out", "Left out %s, as only one table of a file is read as a log.", other.place()))
		}
	}
	if len(t.Skipped) > 0 {
		r.tell(notice.Warnf("lines-left-out", "Left out%s as no part of the table: %s.", onSheet(t), lineList(t.Skipped)))
	}
	t.pairs, t.taken = t.log.pairs, map[int]bool{}
	for _, p := range t.pairs {
		t.taken[p.V.Index], t.taken[p.I.Index] = true, true
	}
	attachSettings([]*table{t}, sheets)
	t.findExtras()
	found := &LogError{}
	for _, part := range t.log.parts {
		if r.points += len(part.held); r.points > maxPoints {
			return nil, sheet.TooLarge(maxPoints, "points")
		}
		found.Logs = append(found.Logs, r.logOf(t, part))
	}
	found.File = r.File
	return nil, found
}

func (r *reader) logOf(t *table, part logPart) Log {
	newDraft := func(rows []int) *draft {
		d := &draft{table: t, pair: t.pairs[part.column], column: part.column}
		d.takePoints(rows)
		return d
	}
	held := newDraft(part.held)
	held.Label = joinLabels(t.columnLabel(held.pair), printable(part.label))
	drafts := []*draft{held}
	for _, rows := range part.scans {
		if d := newDraft(rows); len(d.rows) >= 3 {
			drafts = append(drafts, d.scans()...)
		}
	}
	r.chooseUnits(drafts)
	signs, clock := deliveringSigns(held.V, held.I, part.mode), t.log.clock
	first := part.held[0]
	if len(part.scans) > 0 {
		first = min(first, part.scans[0][0])
	}
	log := Log{Mode: part.mode, Columns: [2]int{held.pair.V.Index + 1, held.pair.I.Index + 1}}
	for _, d := range drafts {
		d.signs = signs
		signs.Apply(d.V, d.I)
		r.takeConditions(d)
		d.Clipped = d.flaggedPoints()
		for _, row := range d.rows {
			d.PointTimes = append(d.PointTimes, clock.seconds[row]-clock.seconds[first])
		}
		d.describe()
		if d != held {
			d.Notices = nil // the log has the same
			log.Scans = append(log.Scans, d.Curve)
		}
	}
	if clock.unitAssumed {
		held.tell(notice.Warnf("time-unit-assumed", "The file does not state the unit of its times; s was assumed. If that is wrong, add the unit to the heading."))
	}
	if len(part.untimed) > 0 {
		held.tell(notice.Warnf("lines-left-out", "Left out because the time is missing or goes back: %s.", lineList(part.untimed)))
	}
	if !clock.start.IsZero() {
		held.Time = clock.start.Add(time.Duration(clock.seconds[first] * float64(time.Second)))
	}
	held.Understood = fmt.Sprintf("a tracker's log, with time from %s, %s", clock.name, held.Understood)
	log.Curve = held.Curve
	return log
}

// deliveringSigns are those that make the usual voltage positive, and the usual current negative.
func deliveringSigns(v, i []float64, mode string) scan.Signs {
	return scan.Signs{Voltage: mode != "isc" && quantile(v, 0.5) < 0, Current: mode != "voc" && quantile(i, 0.05)+quantile(i, 0.95) > 0}
}

// quantile ignores NaN, and returns it if there is nothing else.
func quantile(values []float64, share float64) float64 {
	known := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	if len(known) == 0 {
		return math.NaN()
	}
	slices.Sort(known)
	return known[int(share*float64(len(known)-1)+0.5)]
}
