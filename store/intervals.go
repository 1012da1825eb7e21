package store

import (
	"cmp"
	"math"
	"sort"
)

// Interval sums up the points of a track in a stretch of time.
type Interval struct {
	Time, V, I, Power Spread // the power is positive when the cell delivers it
}

// Spread is the mean and the range of some readings; NaN if none is known.
type Spread struct{ Mean, Low, High float64 }

func (s *Spread) columns(of string) row {
	return row{"avg(" + of + ")": nanIsNull{&s.Mean}, "min(" + of + ")": nanIsNull{&s.Low}, "max(" + of + ")": nanIsNull{&s.High}}
}

func (i *Interval) columns() row {
	const volts, amperes = "voltage * voltage_scale", "current * current_scale"
	return i.Time.columns("time_s").with(i.V.columns(volts)).with(i.I.columns(amperes)).with(i.Power.columns("-" + volts + " * " + amperes))
}

// intervalsKey is all that intervals depend on, but for the number of points.
type intervalsKey struct {
	id       int64
	from, to float64
	most     int
	scale    Scale
}

// TrackIntervals sums up the points between two times, in s, and the nearest
// beyond each, in up to most intervals of equal length. Empty ones are left out.
// Twice that many points, or fewer, are each an interval of their own. While a track
// runs, the newest points may be missing, if they are fewer than one interval's.
// The caller must not change the result.
func (s *Store) TrackIntervals(id int64, from, to float64, most int) ([]Interval, error) {
	key := intervalsKey{id: id, from: from, to: to, most: max(most, 1)}
	var count, slack int
	var running bool
	err := s.db.QueryRow(`SELECT (`+countTrackPoints+`), voltage_scale, current_scale, `+s.status()+` = 'running' FROM tracks r WHERE id = ?1`, id).
		Scan(&count, &key.scale.Voltage, &key.scale.Current, &running)
	first := max(sort.Search(count, func(n int) bool { return s.timeOfPoint(id, n, &err) >= from })-1, 0)
	last := min(sort.Search(count, func(n int) bool { return s.timeOfPoint(id, n, &err) > to }), count-1)
	if err != nil || last < first {
		return nil, err
	}
	if running {
		slack = (last - first) / (2 * key.most)
	}
	return s.intervals.get(key, last, slack, func() ([]Interval, error) { return s.sumIntervals(key, first, last) })
}

// timeOfPoint sets *err if it fails, and that is nil.
func (s *Store) timeOfPoint(id int64, n int, err *error) (time float64) {
	*err = cmp.Or(*err, s.db.QueryRow(`SELECT time_s FROM track_points WHERE track_id = ? AND n = ?`, id, n).Scan(&time))
	return time
}

func (s *Store) sumIntervals(key intervalsKey, first, last int) (intervals []Interval, err error) {
	const fewestPoints = 8 // in an interval, so that its mean does not beat with the tracker's dither
	id, from, to, most := key.id, key.from, key.to, key.most
	timeOf := func(n int) float64 { return s.timeOfPoint(id, n, &err) }
	const chosen = `tracks JOIN track_points ON track_id = id WHERE id = ?1 AND n BETWEEN ?2 AND ?3`
	if last-first < 2*most {
		return load(s.db, (*Interval).columns, chosen+` GROUP BY n ORDER BY n`, id, first, last)
	}
	start, end := max(timeOf(first), from), min(timeOf(last), to)
	length := (end - start) / float64(max(min(most, (last-first)/fewestPoints), 1))
	// Queries that follow the key read each point twice; GROUP BY would sort them all.
	for n := first; n <= last && err == nil; {
		next, until := last+1, start+length*(math.Floor((timeOf(n)-start)/length+1e-9)+1)
		if until < end-length/2 {
			err = cmp.Or(err, s.db.QueryRow(`SELECT ifnull((SELECT n FROM `+chosen+` AND time_s >= ?4 ORDER BY n LIMIT 1), ?3 + 1)`,
				id, n+1, last, until).Scan(&next))
		} else if n < last && timeOf(last) > to {
			next = last
		}
		interval, loadErr := loadOne(s.db, "interval", (*Interval).columns, chosen, id, n, next-1)
		intervals, n, err = append(intervals, interval), next, cmp.Or(err, loadErr)
	}
	return intervals, err
}
