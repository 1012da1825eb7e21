package acquire

import (
	"errors"

	"github.com/ivstation/ivstation/fit/stability"
	"github.com/ivstation/ivstation/store"
)

// steadiness judges a running track as the database will once it has ended.
type steadiness struct {
	*stability.Analyser
	nextLook float64 // s
	reached  bool
}

func (s *steadiness) add(p store.Point) {
	const lookEvery = 0.5 // s
	s.Add(p.Time, -p.V*p.I)
	if p.Time >= s.nextLook {
		s.nextLook, s.reached = p.Time+lookEvery, s.Stabilised().Reached
	}
}

// finished reports whether a track that runs until it is steady has become so.
func (t *tracker) finished() bool { return t.steadiness.reached }

// analyse stores the stability of a track that has ended. A failure loses
// nothing, as a track without one is analysed when it is shown.
func (t *tracker) analyse(ending error) {
	if errors.Is(ending, errUnsaved) {
		return
	}
	result, err := t.Store.AnalyseTrack(*t.track)
	if err == nil && result != nil {
		t.track.Stability = result
		err = t.Store.SetStability(t.track.ID, result)
	}
	if err != nil {
		t.warn("stability-unsaved", "The stabilised power could not be stored: %v. It is computed again when the track is shown.", err)
	}
}
