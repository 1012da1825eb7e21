package store

import (
	"cmp"
	"database/sql"
	"encoding/json"
	"math"

	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/stability"
)

// GivesPower is false for a track at open or short circuit.
func (t Track) GivesPower() bool { return t.Mode != "voc" && t.Mode != "isc" }

// Efficiency returns a power of the track, in W or W/cm², as a share of the
// light's. It is unknown without an irradiance, or an area that it needs.
func (t Track) Efficiency(power iv.Number) iv.Number {
	incident := 1e-4 * t.Irradiance
	if t.Unit != iv.AmperePerCm2 {
		incident *= t.Area
	}
	if incident == 0 {
		return iv.Unknown()
	}
	return power / iv.Number(incident)
}

// AnalyseTrack returns a track's stored stability, or else computes it from the
// points outside its marks, by the options under "stability" in its settings.
// It returns nil for a track that gives no power. While a long track runs, the
// result may lack the newest thousandth of its points.
func (s *Store) AnalyseTrack(track Track) (*stability.Result, error) {
	if track.Stability != nil || !track.GivesPower() {
		return track.Stability, nil
	}
	if track.Status != Running {
		return s.analyseTrack(track)
	}
	return s.stabilities.get(track.ID, track.Points, track.Points/1000, func() (*stability.Result, error) { return s.analyseTrack(track) })
}

func (s *Store) analyseTrack(track Track) (*stability.Result, error) {
	var settings struct{ Stability stability.Options }
	_ = json.Unmarshal(track.Settings, &settings) // without options, the defaults hold
	marks, marksErr := s.Marks(KindTrack, track.ID)
	scans, err := collect(s.db, scanOne[float64], `SELECT ifnull(track_time_s, 0) FROM sweeps WHERE track_id = ? ORDER BY 1`, track.ID)
	if err = cmp.Or(marksErr, err); err != nil {
		return nil, err
	}
	analyser, markedUntil := stability.New(settings.Stability), math.Inf(-1)
	for p, err := range s.TrackPoints(track.ID) {
		if err != nil {
			return nil, err
		}
		for ; len(scans) > 0 && scans[0] <= p.Time; scans = scans[1:] {
			analyser.Scanned()
		}
		for ; len(marks) > 0 && marks[0].From <= p.Time; marks = marks[1:] {
			analyser.Break()
			markedUntil = max(markedUntil, marks[0].To) // NaN, for good, after a mark with no end
		}
		if p.Time > markedUntil && !p.Limited {
			analyser.Add(p.Time, -p.V*p.I)
		}
	}
	return new(analyser.Result()), nil
}

// SetStability stores the analysis of a track that has ended.
func (s *Store) SetStability(trackID int64, result *stability.Result) error {
	return s.write(func(tx *sql.Tx) error {
		return row{"stability": jsonOf(&result)}.update(tx, "tracks", `id = ?`, trackID)
	})
}
