package ivfile

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ivstation/ivstation/store/ivfile/internal/heading"
	"github.com/ivstation/ivstation/store/ivfile/internal/layout"
)

// logClock is the time of each row of a table.
type logClock struct {
	name        string
	seconds     []float64 // NaN where a row has none
	start       time.Time // at zero seconds; zero if the file has no dates
	unitAssumed bool
}

var (
	clockWords = heading.NewWords(`time t zeit elapsed timestamp duration runtime unix epoch`)
	longUnits  = map[string]float64{"second": 1, "mins": 60, "minute": 60, "minutes": 60,
		"hr": 3600, "hrs": 3600, "hour": 3600, "hours": 3600, "d": 86400, "day": 86400, "days": 86400}
	timeOfDay = regexp.MustCompile(`(?:^|[ T])\d\d?:\d\d`)
)

// findClock prefers a column of times with a unit, then one of dates, then times
// without a unit. If the table is known to be a log, a first column with no heading will do.
func (t *table) findClock(known bool) (logClock, bool) {
	var bare []*layout.Column
	for _, c := range t.Columns {
		unit, stated := secondsIn(c)
		if stated && !slices.ContainsFunc(c.Words, func(w string) bool { return w == "delay" || w == "dwell" || w == "integration" }) {
			if clock := t.numberClock(c, unit); clock.advances() {
				return clock, true
			}
		} else if c.UnitText == "" && c.Has(clockWords) || known && c.Title == "" && c == t.Columns[0] {
			bare = append(bare, c)
		}
	}
	for index := range min(len(t.Rows[0].Cells), 64) {
		if clock := t.dateClock(index); clock.advances() {
			return clock, true
		}
	}
	for _, c := range bare {
		if clock := t.numberClock(c, 1); clock.advances() {
			clock.unitAssumed = clock.start.IsZero()
			return clock, true
		}
	}
	return logClock{}, false
}

// secondsIn returns the unit of a column of times, which may be the whole heading.
func secondsIn(c *layout.Column) (float64, bool) {
	unit := heading.Compact(c.UnitText)
	if unit == "" && len(c.Words) > 0 {
		unit = c.Words[len(c.Words)-1]
	}
	length, known := heading.Seconds(unit)
	if !known {
		length, known = longUnits[unit]
	}
	return length, known && (c.Has(clockWords) || len(c.Words) == 0 || len(c.Words) == 1 && c.UnitText == "" && len(unit) > 1)
}

func (c logClock) advances() bool {
	return len(c.seconds) > 0 && quantile(c.seconds, 1) > quantile(c.seconds, 0) && !math.IsInf(quantile(c.seconds, 1)-quantile(c.seconds, 0), 0)
}

func (t *table) numberClock(c *layout.Column, unit float64) logClock {
	const year2001, year2100 = 1e9, 4.1e9 // in Unix time
	clock := logClock{name: c.String(), seconds: make([]float64, len(c.Values))}
	for k, value := range c.Values {
		clock.seconds[k] = value * unit
	}
	if year2001 < clock.seconds[0] && clock.seconds[0] < year2100 {
		clock.start = time.Unix(0, 0)
	}
	return clock
}

// dateClock reads the times of day in a column, each with the date in its cell or
// the one before. Of several ways to read the dates it takes that in which most rows
// are in order, and then that which spans the least time.
func (t *table) dateClock(index int) (best logClock) {
	if !timeOfDay.MatchString(t.Rows[0].Cell(index)) {
		return best
	}
	var mostInOrder int
	for _, date := range []string{"2006-1-2", "2006/1/2", "2.1.2006", "2/1/2006", "1/2/2006", "2-1-2006", ""} {
		for _, hour := range []string{"15:04:05", "15:04:05Z07:00", "15:04", "3:04:05 PM", "3:04 PM"} {
			if date == "" && mostInOrder > 0 {
				break
			}
			clock, inOrder := t.readDates(index, date, hour)
			if inOrder > mostInOrder || inOrder == mostInOrder && inOrder > 0 && quantile(clock.seconds, 1) < quantile(best.seconds, 1) {
				best, mostInOrder = clock, inOrder
			}
		}
	}
	return best
}

// readDates takes times without a date to pass midnight when they go far back.
func (t *table) readDates(index int, date, hour string) (clock logClock, inOrder int) {
	const day = 86400
	var first time.Time
	var latest, days float64
	for k, row := range t.Rows {
		text := row.Cell(index)
		if date != "" && strings.IndexByte(text, ':') <= 2 {
			text = row.Cell(index-1) + " " + text
		}
		at, err := time.ParseInLocation(strings.TrimSpace(date+" "+hour), strings.Replace(text, "T", " ", 1), time.Local)
		if k == 0 && err != nil {
			return clock, 0
		} else if k == 0 {
			first = at
		}
		seconds := math.NaN()
		if err == nil {
			seconds = at.Sub(first).Seconds() + days*day
		}
		if date == "" && seconds < latest-day/2 {
			seconds, days = seconds+day, days+1
		}
		if seconds >= latest {
			latest, inOrder = seconds, inOrder+1
		}
		clock.seconds = append(clock.seconds, seconds)
	}
	clock.name = fmt.Sprint("column ", index+1)
	if date != "" {
		clock.start = first
	}
	return clock, inOrder
}
