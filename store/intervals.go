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
	return i.Time.columns("time_s").with(i.V.columns("voltage")).with(i.I.columns("current")).with(i.Power.columns("-voltage * current"))
}

// TrackIntervals sums up the points between two times, in s, and the nearest
// beyond each, in up to most intervals of equal length. Empty ones are left out.
// Twice that many points, or fewer, are each an interval of their own.
func (s *Store) TrackIntervals(id int64, from, to float64, most int) ([]Interval, error) {
	const fewestPoints = 8 // in an interval, so that its mean does not beat with the tracker's dither
	var count int
	err := s.db.QueryRow(countTrackPoints, id).Scan(&count)
	timeOf := func(n int) (time float64) {
		err = cmp.Or(err, s.db.QueryRow(`SELECT time_s FROM track_points WHERE track_id = ? AND n = ?`, id, n).Scan(&time))
		return time
	}
	first := max(sort.Search(count, func(n int) bool { return timeOf(n) >= from })-1, 0)
	last := min(sort.Search(count, func(n int) bool { return timeOf(n) > to }), count-1)
	if err != nil || last < first {
		return nil, err
	}
	const chosen = `track_points WHERE track_id = ?1 AND n BETWEEN ?2 AND ?3`
	if last-first < 2*most {
		return load(s.db, (*Interval).columns, chosen+` GROUP BY n ORDER BY n`, id, first, last)
	}
	start, end := max(timeOf(first), from), min(timeOf(last), to)
	length := (end - start) / float64(max(min(most, (last-first)/fewestPoints), 1))
	// Queries that follow the key read each point twice; GROUP BY would sort them all.
	var intervals []Interval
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
