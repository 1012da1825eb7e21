package k2400

import (
	"math"
	"slices"
	"strconv"

	"github.com/ivstation/ivstation/instrument/sim/internal/meter"
	"github.com/ivstation/ivstation/instrument/sim/internal/scpi"
)

type (
	mode      int
	spacing   int
	direction int
	armSource int
	offAfter  int
)

const (
	fixedMode mode = iota
	sweepMode
	listMode

	logarithmic spacing   = 1
	down        direction = 1
	timer       armSource = 1
	eachReading offAfter  = 0
)

func (u *unit) addSweep() {
	s := u.session
	for _, q := range []meter.Quantity{meter.Voltage, meter.Current} {
		root := ":SOURce#:" + q.Keyword()
		s.Define(root+":MODE", scpi.Choice(&u.modes[q], "FIXed", "SWEep", "LIST"))
		s.Define(root+":STARt", u.Span(q, &u.start[q]))
		s.Define(root+":STOP", u.Span(q, &u.stop[q]))
		s.Define(root+":STEP", u.step(q))
		u.AddList(s, q, func() []float64 { return u.lists[q] }, func(levels []float64, keep bool) {
			if !keep {
				u.lists[q] = nil
			}
			u.lists[q] = append(u.lists[q], levels...)
		})
	}
	s.Define(":SOURce#:SWEep:POINts", scpi.Integer(&u.points, 2, maxCount, maxCount))
	s.Define(":SOURce#:SWEep:SPACing", scpi.Choice(&u.spacing, "LINear", "LOGarithmic"))
	s.Define(":SOURce#:SWEep:DIRection", scpi.Choice(&u.direction, "UP", "DOWn"))
	s.Define(":SOURce#:SWEep:RANGing", scpi.Choice(&u.ranging, meter.RangingKeywords...))
	s.Define(":SOURce#:SWEep:CABort", scpi.Choice(&u.onLimit, "NEVer", "EARLy", "LATE"))
	s.Define(":TRIGger[:SEQuence#]:COUNt", count(&u.triggers, &u.arms))
	s.Define(":TRIGger[:SEQuence#]:DELay", scpi.Number(&u.delay, 0, 999.9999, 0).Decimals(5))
	s.Define(":TRIGger[:SEQuence#]:SOURce", scpi.Choice(new(int), "IMMediate"))
	const arm = ":ARM[:SEQuence#][:LAYer#]"
	s.Define(arm+":SOURce", scpi.Choice(&u.armSource, "IMMediate", "TIMer"))
	s.Define(arm+":TIMer", scpi.Number(&u.armTimer, 0.001, 99999.99, 0.1).Decimals(3))
	arms := count(&u.arms, &u.triggers)
	arms.Format = func(n float64) string {
		if n == endless {
			return "+9.9e37"
		}
		return strconv.Itoa(int(n))
	}
	s.Add(arm+":COUNt", arms.Or("INFinite", func() { u.arms = endless }))
	s.Add(":INITiate[:IMMediate]", scpi.Action(scpi.Ordinary, u.initiate))
	// Nothing ever waits for a bus trigger, as that source is not simulated.
	s.Add("*TRG", scpi.Always(scpi.AtOnce, func() {}))
}

// count is one of the two counts, whose product is bounded.
func count(this, other *int) scpi.Setting {
	return scpi.Integer(this, 1, maxCount, 1).If(func(n float64) error {
		if int(n)**other > maxCount {
			return scpi.OutOfRange
		}
		return nil
	})
}

// step is another way of giving the number of points.
func (u *unit) step(q meter.Quantity) scpi.Setting {
	most := 2 * u.Model.Max(q)
	return scpi.Setting{Min: -most, Max: most,
		Get: func() float64 { return (u.stop[q] - u.start[q]) / float64(u.points-1) },
		Set: func(step float64) error {
			points := math.Floor((u.stop[q]-u.start[q])/step+1e-6) + 1
			if !(points >= 2 && points <= maxCount) {
				return scpi.OutOfRange
			}
			u.points = int(points)
			return nil
		}}
}

// levels returns one pass of the source's programme.
func (u *unit) levels() ([]float64, error) {
	q := u.Source
	switch u.modes[q] {
	case fixedMode:
		return []float64{u.Channels[q].Level}, nil
	case listMode:
		return u.lists[q], nil
	}
	start, stop := u.start[q], u.stop[q]
	if u.spacing == logarithmic && start*stop <= 0 {
		return nil, scpi.Conflict
	}
	levels := make([]float64, u.points)
	for i := range levels {
		levels[i] = meter.Staircase(start, stop, u.points, i)
		if u.spacing == logarithmic {
			levels[i] = start * math.Pow(stop/start, meter.Staircase(0, 1, u.points, i))
		}
	}
	if u.direction == down {
		slices.Reverse(levels)
	}
	return levels, nil
}
