package store

import (
	"math"
	"path/filepath"
	"testing"
)

// ditheredTrack has a point a second, but none from 4000 to 6000 s. Its voltage
// goes round 0.49, 0.5, 0.51, 0.5 V, and its current is −2 A but for one spike.
func ditheredTrack(t testing.TB, seconds int) (*Store, Track) {
	db, err := Open(filepath.Join(t.TempDir(), "test.db"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { db.Close() })
	track := TrackImport{Track: Track{Mode: "mpp"}}
	for k := range seconds {
		p := Point{Time: float64(k), V: []float64{0.49, 0.5, 0.51, 0.5}[k%4], I: -2}
		if k == 7001 {
			p.I = -3
		}
		if k < 4000 || k >= 6000 {
			track.Readings = append(track.Readings, p)
		}
	}
	if err := db.ImportTrack("log", []byte("log"), &track); err != nil {
		t.Fatal(err)
	}
	return db, track.Track
}

func TestTrackIntervalsAreTrueToThePoints(t *testing.T) {
	db, track := ditheredTrack(t, 10_000)
	all, err := db.TrackIntervals(track.ID, math.Inf(-1), math.Inf(1), 50)
	if err != nil || len(all) < 40 || len(all) > 42 || all[0].Time.Low != 0 || all[len(all)-1].Time.High != 9999 {
		t.Fatalf("%d intervals, %v", len(all), err)
	}
	var highest float64
	for k, i := range all {
		highest = max(highest, i.Power.High)
		if math.Abs(i.V.Mean-0.5) > 1e-3 || i.V.Low != 0.49 || i.V.High != 0.51 || i.Time.High-i.Time.Low > 200 ||
			k > 0 && i.Time.Low != all[k-1].Time.High+1 && i.Time.Low != 6000 {
			t.Errorf("interval %d: %+v", k, i)
		}
	}
	near, err := db.TrackIntervals(track.ID, 6990.5, 7010.5, 50)
	if highest != 1.5 || err != nil || len(near) != 22 || near[11].Power.Mean != 1.5 {
		t.Errorf("the spike is %g W; zoomed in: %+v, %v", highest, near, err)
	}
	if part, _ := db.TrackIntervals(track.ID, 1000, 3000, 50); len(part) != 52 || part[0].Time.Low != 999 || part[51].Time.High != 3001 {
		t.Errorf("%d intervals from 1000 to 3000 s", len(part))
	}
}

func TestIntervalsKeepUpWithARunningTrack(t *testing.T) {
	db, _ := ditheredTrack(t, 1)
	track := Track{Mode: "mpp"}
	if err := db.StartTrack(&track); err != nil {
		t.Fatal(err)
	}
	points := make([]Point, 1100)
	for k := range points {
		points[k].Time = float64(k)
	}
	wantEnd := func(err error, want float64) {
		t.Helper()
		got, readErr := db.TrackIntervals(track.ID, 0, math.Inf(1), 10)
		if err != nil || readErr != nil || got[len(got)-1].Time.High != want {
			t.Fatalf("%+v, want an end at %g s; %v, %v", got, want, err, readErr)
		}
	}
	wantEnd(db.AddTrackPoints(track.ID, points[:1000]), 999)
	wantEnd(db.AddTrackPoints(track.ID, points[1000:1010]), 999)
	wantEnd(db.AddTrackPoints(track.ID, points[1010:1090]), 1089)
	wantEnd(db.AddTrackPoints(track.ID, points[1090:]), 1089)
	track.Status = Complete
	wantEnd(db.End(KindTrack, &track.Run), 1099)
}

func BenchmarkTrackOfADay(b *testing.B) {
	db, track := ditheredTrack(b, 86400)
	for name, work := range map[string]func() error{
		"intervals": func() error {
			_, err := db.sumIntervals(intervalsKey{id: track.ID, to: 86400, most: 600}, 0, track.Points-1)
			return err
		},
		"analysis": func() error { _, err := db.AnalyseTrack(track); return err },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if err := work(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
