package keithley_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument/smu"
)

var (
	defaultSetup  = smu.Setup{Low: -0.1, High: 1, Limit: 0.02, NPLC: 1, Delay: 10 * time.Millisecond}
	defaultLevels = staircase(-0.1, 1, 111)
)

func (r *rig) sent(text string) (n int) {
	for _, message := range r.bench.Instrument().Messages() {
		n += count(strings.Contains(message, text))
	}
	return n
}

func TestAnUndamagedCurveIsSentOnce(t *testing.T) {
	back := slices.Clone(defaultLevels)
	slices.Reverse(back)
	const seeds = 5
	for options, allowed := range map[string]int{
		"cell=tada": 0, "cell=dsc": 0, "cell=twin-peak": 0, "current-noise=1e-5&voltage-noise=1e-4": 2,
		"cell=hysteretic": 2 * seeds, // each change of range leaves a true kink
	} {
		again := 0
		for seed := range seeds {
			for _, levels := range [][]float64{defaultLevels, slices.Concat(back, defaultLevels)} {
				r := open(t, serial2400.with(fmt.Sprint(options, "&seed=", seed+1)), defaultSetup)
				r.sweep(smu.Sweep{Levels: levels, Timed: true})
				again += r.sent(":FETC?")
			}
		}
		t.Logf("%s: %d second fetches in %d sweeps", options, again, 2*seeds)
		if again > allowed {
			t.Errorf("%s: %d second fetches", options, again)
		}
	}
}

func TestSingleReadingsAreMostlySentOnce(t *testing.T) {
	r := open(t, serial2400, defaultSetup)
	r.sweep(smu.Sweep{Levels: defaultLevels})
	for k := range 200 {
		r.read(0.35 + 0.003*math.Abs(float64(k%4-1)))
	}
	if again := r.sent(":FETC?"); again > 30 {
		t.Errorf("%d of 311 readings were fetched again", again)
	}
}

// digitsPerReading counts four values, each of seven digits and two in its exponent.
const digitsPerReading = 4 * 9

// changeDigitOfReadings raises one digit of the replies to :READ?, counted from
// 0. The result tells whether that digit has come.
func (r *rig) changeDigitOfReadings(nth int, by byte) (changed func() bool) {
	change := func(reply string) string {
		text := []byte(reply)
		for k, c := range text {
			if c >= '0' && c <= '9' {
				if nth == 0 {
					text[k] = '0' + (c-'0'+by)%10
				}
				nth--
			}
		}
		return string(text)
	}
	r.onWrite = func(message string) string {
		r.onReply = nil
		if strings.HasSuffix(message, ":READ?") {
			r.onReply = change
		}
		return message
	}
	return func() bool { return nth < 0 }
}

func TestAChangedDigitThatPassesIsTooSmallToMatter(t *testing.T) {
	trials := 25
	if os.Getenv("IVSTATION_LONG") != "" {
		trials = 1000
	}
	back := slices.Clone(defaultLevels)
	slices.Reverse(back)
	for name, c := range map[string]struct {
		options string
		sweep   smu.Sweep
	}{
		"S-shaped":       {"cell=tada", smu.Sweep{Levels: defaultLevels, Timed: true}},
		"reverse":        {"cell=dsc", smu.Sweep{Levels: back, Timed: true}},
		"steep, clipped": {"cell=silicon&suns=0.005", smu.Sweep{Levels: defaultLevels, Timed: true}},
		"coarse":         {"cell=dsc", smu.Sweep{Levels: staircase(0, 1, 12), Timed: true}},
		"point by point": {"cell=dsc", smu.Sweep{Levels: staircase(0, 1, 51)}},
	} {
		worst, passed, rng := 0.0, 0, rand.New(rand.NewPCG(3, uint64(len(name))))
		for trial := range trials {
			r, n := open(t, serial2400.with(fmt.Sprint(c.options, "&seed=", trial+1)), defaultSetup), len(c.sweep.Levels)
			// The ends are the hardest to check, so they get half of the trials.
			victim := []int{0, n - 1, rng.IntN(n), rng.IntN(n)}[trial%4]
			changed := r.changeDigitOfReadings(victim*digitsPerReading+rng.IntN(digitsPerReading), byte(1+rng.IntN(9)))
			points, err := r.collect(t.Context(), c.sweep)
			truth := r.bench.Readings()
			if err != nil || len(points) != n || !changed() {
				t.Fatalf("%s, trial %d: %d points, changed %v, error %v", name, trial, len(points), changed(), err)
			}
			isc := -truth[slices.IndexFunc(points, func(p smu.Point) bool { return math.Abs(p.Level) < 1e-9 })].I
			for k, p := range points {
				want, next := truth[k], truth[max(k-1, 1-k)]
				// An error of the voltage, beyond its noise of 10 µV rms, counts by the current that it is worth.
				slope := math.Abs((next.I - want.I) / (next.Level - want.Level))
				miss := max(math.Abs(p.I-want.I), (math.Abs(p.V-want.V)-50e-6)*slope) / isc
				late := p.Time.Sub(points[0].Time) - want.Time.Sub(truth[0].Time)
				if miss > 1e-3 || math.Abs(p.V-want.V) > 3e-4 || p.Limited != want.Limited || late.Abs() > 60*time.Millisecond {
					t.Errorf("%s, trial %d: point %d is %+v, but the instrument read %+v", name, trial, k, p, want)
				}
				worst, passed = max(worst, miss), passed+count(!rounds(want.I, p.I) || !rounds(want.V, p.V))
			}
		}
		t.Logf("%s: %d of %d changed digits reached a voltage or current; the worst is %.3f %% of Isc", name, passed, trials, 100*worst)
	}
}

func TestOnlyWhatStandsOutIsFetchedAgain(t *testing.T) {
	took := func(digit int) time.Duration {
		r := open(t, serial2400, defaultSetup)
		r.changeDigitOfReadings(digit, 1)
		start := r.bench.Clock().Now()
		r.sweep(smu.Sweep{Levels: defaultLevels, Timed: true})
		return r.bench.Clock().Now().Sub(start)
	}
	// The second digit of the 21st current. All readings would take 6.5 s.
	if extra := took(20*digitsPerReading+9+1) - took(-1); extra < 200*time.Millisecond || extra > 1500*time.Millisecond {
		t.Errorf("the second fetch took %v", extra)
	}
}

func TestReadTwiceLetsNoChangedDigitPass(t *testing.T) {
	setup, rng := defaultSetup, rand.New(rand.NewPCG(5, 6))
	setup.ReadTwice = true
	eachSweep(t, func(t *testing.T, s station, timed bool) {
		for range 10 {
			r, damaged := open(t, s, setup), false
			r.onReply = func(reply string) string {
				if !damaged && r.bench.Truth().Readings > 3 && len(reply) > 13 && strings.Contains(reply, ".") {
					damaged, reply = true, changeDigit(reply, rng)
				}
				return reply
			}
			sweep := smu.Sweep{Levels: staircase(0, 0.2, 21), Timed: timed}
			points, _ := r.collect(t.Context(), sweep)
			r.must(compare(points, r.truth(sweep, 0)))
			if !damaged || len(points) < 3 {
				t.Errorf("%d points; damaged: %v", len(points), damaged)
			}
		}
	})
}

func TestACellWiredInReverseIsScreenedAsWell(t *testing.T) {
	fetches := func(options string, from, to float64) int {
		setup := defaultSetup
		setup.Low, setup.High = min(from, to), max(from, to)
		r := open(t, serial2400.with(options), setup)
		r.sweep(smu.Sweep{Levels: staircase(from, to, 111), Timed: true})
		r.sweep(smu.Sweep{Levels: staircase(from, to, 56), Timed: true})
		return r.sent(":FETC?")
	}
	for _, cell := range []string{"cell=tada", "cell=dsc", "cell=twin-peak"} {
		if reversed, normal := fetches(cell+"&leads=reversed", 0.1, -1), fetches(cell, -0.1, 1); reversed > normal {
			t.Errorf("%s: %d second fetches, against %d when wired normally", cell, reversed, normal)
		}
	}
}

func TestBytesLostFromAStreamShiftNoReading(t *testing.T) {
	const value, reading = 14, 56 // bytes
	for _, from := range []int{0, 5, reading, 12*reading + 20, 28 * reading} {
		for _, lost := range []int{1, value, 2 * value, reading, 2 * reading} {
			t.Run(fmt.Sprint(lost, " from ", from), func(t *testing.T) {
				r, seen := open(t, serial2400.with("cell=dsc"), defaultSetup), 0
				drop := func(c rune) rune {
					if seen++; seen > from && seen <= from+lost {
						return -1
					}
					return c
				}
				r.onWrite = func(message string) string {
					if r.onReply = nil; message == ":READ?" {
						r.onReply = func(part string) string { return strings.Map(drop, part) }
					}
					return message
				}
				r.sweep(smu.Sweep{Levels: staircase(0, 0.4, 41), Timed: true})
			})
		}
	}
}

func TestADoubtThatNoCopySettlesIsReported(t *testing.T) {
	for name, damage := range map[string]struct {
		reply  func(string) string
		points int
	}{
		"a changed digit": {func(part string) string { return strings.Replace(part, "E-03", "E-02", 1) }, 41},
		"a garbled byte":  {func(part string) string { return strings.Replace(part, "E-03", "#-03", 1) }, 8},
	} {
		r, currents := open(t, serial2400.with("cell=dsc"), defaultSetup), 0
		r.onReply = func(part string) string {
			if strings.Contains(part, "E-03") && r.bench.Truth().Readings > 10 {
				if currents++; currents == 1 {
					return damage.reply(part)
				}
			}
			return part
		}
		r.onWrite = func(message string) string { return either(strings.HasSuffix(message, ":FETC?"), "*WAI", message) }
		points, err := r.collect(t.Context(), smu.Sweep{Levels: staircase(0.1, 0.5, 41), Timed: true})
		if r.refused(err, "could not be fetched again"); len(points) != damage.points {
			t.Errorf("%s: %d points", name, len(points))
		}
	}
}
