package acquire

import (
	"math"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store"
)

// The kinds of mark.
const (
	markPause   = "pause"   // the process did not run
	markDark    = "dark"    // no photocurrent: the lamp failed, or a contact lifted
	markPinned  = "pinned"  // the maximum power point lies beyond a voltage limit
	markWaiting = "waiting" // another pixel had its turn
	markLimited = "limited" // the reading is at the compliance limit
	markGap     = "gap"     // between the end of a track and its resumption
)

// stretches marks the parts of a track whose points are not the operating point
// that was asked for.
type stretches struct {
	notify func(notice.Notice)
	marks  *queue[store.Mark]
	open   map[string]float64 // when each stretch in hand began, in s
	warned map[string]float64 // when each kind was last warned of
	first  []notice.Notice    // the first warning of each kind, to be stored with the track
}

func (s *stretches) in(kind string) bool {
	_, open := s.open[kind]
	return open
}

func (s *stretches) any() bool { return len(s.open) > 0 }

// set begins or ends a stretch at a time, in s. Its start is stored at once, so
// that it outlasts a crash.
func (s *stretches) set(kind string, holds bool, at float64, warning notice.Notice) {
	const warnAtMostEvery = 600 // s
	switch {
	case holds && !s.in(kind):
		s.open[kind] = at
		s.marks.put(store.Mark{Kind: kind, From: at, To: math.NaN()})
		last, warned := s.warned[kind]
		if !warned {
			s.first = append(s.first, warning)
		}
		if !warned || at-last >= warnAtMostEvery {
			s.warned[kind] = at
			s.notify(warning)
		}
	case !holds:
		s.end(kind, at)
	}
}

func (s *stretches) end(kind string, at float64) {
	if from, open := s.open[kind]; open {
		delete(s.open, kind)
		s.marks.put(store.Mark{Kind: kind, From: from, To: at})
	}
}

// close ends every stretch, and waits until the marks are stored.
func (s *stretches) close(at float64) error {
	for kind := range s.open {
		s.end(kind, at)
	}
	return s.marks.close()
}
