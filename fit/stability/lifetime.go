package stability

import (
	"math"
	"slices"

	"github.com/ivstation/ivstation/fit/iv"
)

// Lifetime has the times of the ISOS protocols (Khenkin et al., Nature Energy 5,
// 35, 2020), in s on the log's own axis. Each is unknown until it has passed.
type Lifetime struct {
	// T95 and T80 are the times at which 5 % and 20 % of Reference were lost.
	T95 iv.Number `json:"t95"`
	T80 iv.Number `json:"t80"`
	// Ts80 is the time at which 20 % of the power at BurnIn was lost.
	Ts80 iv.Number `json:"ts80"`

	Initial iv.Number `json:"initial_power"`
	// Reference is Initial, or the highest power if the power rose.
	Reference     iv.Number `json:"reference_power"`
	ReferenceTime iv.Number `json:"reference_time"`
	// BurnIn is when the first, fast loss ended: ReferenceTime if there was none.
	BurnIn iv.Number `json:"burn_in"`
	Left   iv.Number `json:"fraction_left"` // of Reference, at End
	End    iv.Number `json:"end"`           // of the readings that count
}

func (h *history) lifetime(burnIn float64) Lifetime {
	const leastRise = 0.002
	unknown := iv.Unknown()
	l := Lifetime{unknown, unknown, unknown, unknown, unknown, unknown, unknown, unknown, unknown}
	fine, curve, noise := h.curves()
	if curve == nil {
		return l
	}
	initial, end, peak := curve[0], curve[len(curve)-1], 0
	for k, r := range curve {
		if r.power > curve[peak].power {
			peak = k
		}
	}
	if curve[peak].power > initial.power*(1+max(3*noise, leastRise)) {
		curve = curve[peak:]
	}
	reference := curve[0]
	if reference.power <= 0 {
		return l
	}
	l.Initial, l.Reference, l.ReferenceTime = iv.Number(initial.power), iv.Number(reference.power), iv.Number(reference.time)
	l.Left, l.End = iv.Number(end.power/reference.power), iv.Number(end.time)
	l.T95, l.T80 = passed(fine, reference, 0.95, noise), passed(fine, reference, 0.8, noise)
	if burnIn == 0 {
		burnIn = endOfBurnIn(curve)
	}
	if settled := from(curve, burnIn); settled != nil {
		l.BurnIn, l.Ts80 = iv.Number(settled[0].time), passed(fine, settled[0], 0.8, noise)
	}
	return l
}

// passed returns when a curve fell below a share of a reference, after it. Of several
// crossings it takes the one with the most time above before it and below after
// it, so a passing dip does not count. The curve must go below by more than its noise.
func passed(curve []reading, reference reading, share, noise float64) iv.Number {
	curve = from(curve, reference.time)
	if curve == nil {
		return iv.Unknown()
	}
	level, crossing := share*reference.power, iv.Unknown()
	var lead, longestLead float64 // s above the level, less those below
	beyondNoise := false
	for k, b := range curve[1:] {
		a := curve[k]
		at := b.time
		if (a.power >= level) != (b.power >= level) {
			at = a.time + (b.time-a.time)*(a.power-level)/(a.power-b.power)
		}
		above := (at - a.time) - (b.time - at)
		if a.power < level {
			above = -above
		} else if lead+at-a.time >= longestLead {
			longestLead, crossing, beyondNoise = lead+at-a.time, iv.Number(at), false
		}
		lead += above
		beyondNoise = beyondNoise || b.power < level*(1-noise)
	}
	if !beyondNoise {
		return iv.Unknown()
	}
	return crossing
}

// endOfBurnIn returns when the relative rate of loss has fallen to twice that of
// the curve's second half. A loss of under 1 % until then is no burn-in.
func endOfBurnIn(curve []reading) float64 {
	const fasterBy, leastLoss = 2, 0.01
	first, last := curve[0], curve[len(curve)-1]
	middle := from(curve, (first.time+last.time)/2)[0]
	rate := math.Log(middle.power/last.power) / (last.time - middle.time)
	excess := func(r reading) float64 { return math.Log(r.power) + fasterBy*max(rate, 0)*r.time }
	knee, highest := middle, 0.0
	for _, r := range slices.Backward(curve) {
		highest = max(highest, r.power) // a loss that is made up later is no burn-in
		r.power = highest
		if r.time <= middle.time && excess(r) < excess(knee) {
			knee = r
		}
	}
	if !(excess(first)-excess(knee) >= leastLoss) { // also if the cell died, and has no rate
		return first.time
	}
	return knee.time
}

// from returns a curve from a time on, or nil if it ends before.
func from(curve []reading, time float64) []reading {
	k := slices.IndexFunc(curve, func(r reading) bool { return r.time >= time })
	switch k {
	case -1:
		return nil
	case 0:
		return curve
	}
	a, b := curve[k-1], curve[k]
	return append([]reading{{time, a.power + (b.power-a.power)*(time-a.time)/(b.time-a.time)}}, curve[k:]...)
}
