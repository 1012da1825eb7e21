package light

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/fit/internal/words"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
)

// level is one light level: the mean of its curves, or a row of a Suns-Voc table.
type level struct {
	suns     float64
	isc, voc reading
	scans    []*scan
	used     bool // for the ideality
}

// sameLevel is the ratio within which two levels count as one.
const sameLevel = 1.03

// findLevels gives each lit curve its level, and merges those that share one.
func (s *series) findLevels() error {
	var levels, table []*level
	oneSun := 0.0 // the Isc, if a table states it
	for _, c := range s.lit {
		if !c.Pairs {
			levels = append(levels, &level{suns: c.Suns, isc: c.isc, voc: c.voc, scans: []*scan{c}})
			continue
		}
		// A table may come in both forms. The one without the subtraction has more digits.
		rows, subtracted := c.pairs()
		if oneSun = cmp.Or(subtracted, oneSun); subtracted == 0 || table == nil {
			table = rows
		}
	}
	if len(levels)+len(table) < 2 {
		return s.tooFewLevels(len(levels) + len(table))
	}
	s.LevelsFrom = FromIsc
	if table == nil {
		s.LevelsFrom = s.judgeStated(levels)
	}
	if s.LevelsFrom == FromIsc {
		s.levelsFromIsc(levels, table, oneSun)
	}
	s.levels = merge(slices.Concat(levels, table))
	if len(s.levels) < 2 {
		return s.tooFewLevels(1)
	}
	if err := s.checkLightChanges(); err != nil {
		return err
	}
	candidates := slices.DeleteFunc(slices.Clone(s.levels), func(l *level) bool { return l.scans == nil || !l.voc.known() })
	if len(candidates) == 0 {
		candidates = s.levels
	}
	s.reference = slices.MinFunc(candidates, func(a, b *level) int { return cmp.Compare(math.Abs(math.Log(a.suns)), math.Abs(math.Log(b.suns))) })
	if oneSun > 0 && s.reference.scans == nil {
		s.reference = &level{suns: 1, isc: reading{oneSun, precision * oneSun}, voc: unread}
	}
	s.Suns = s.reference.suns
	var isc, suns float64
	for _, l := range s.levels[:(len(s.levels)+1)/2] {
		isc, suns = isc+l.isc.value, suns+l.suns
	}
	s.iscPerSun = isc / suns
	s.warnOfLevels()
	return nil
}

func (s *series) tooFewLevels(n int) error {
	cause := ""
	if at := slices.IndexFunc(s.Notices, func(n notice.Notice) bool { return n.Code == "curve-omitted" }); at >= 0 {
		cause = ". " + strings.TrimSuffix(s.Notices[at].Text, ".")
	}
	return fmt.Errorf("%w: that needs lit curves at two or more levels, and they have %d%s", ErrSeries, n, cause)
}

// clearly is a ratio of two short-circuit currents that no drift explains.
const clearly = 1.25

// checkLightChanges refuses curves of nearly the same Isc, unless their stated levels are that close too, or a barrier may hold Isc down.
func (s *series) checkLightChanges() error {
	byCurrent := func(a, b *level) int { return cmp.Compare(a.isc.value, b.isc.value) }
	span := slices.MaxFunc(s.levels, byCurrent).isc.value / slices.MinFunc(s.levels, byCurrent).isc.value
	dim, bright := s.levels[0].suns, s.levels[len(s.levels)-1].suns
	switch {
	case s.LevelsFrom == FromIsc && span < localSpan:
		return fmt.Errorf("%w: their Isc differ by only %.0f %%, as those of two scans or pixels do; add curves in dimmer light", ErrSeries, 100*(span-1))
	case span < clearly && bright/dim > clearly*clearly && !s.SShape:
		return fmt.Errorf("%w: their Isc differ by only %.0f %% from %.3g to %.3g suns, so the light did not change; check the lamp or the filters",
			ErrSeries, 100*(span-1), dim, bright)
	}
	return nil
}

// judgeStated returns the source of the stated levels, or FromIsc if they cannot be used.
func (s *series) judgeStated(levels []*level) Source {
	stated := statedAmong(levels)
	if len(stated) < len(levels) {
		if len(stated) > 0 {
			s.say(notice.Warnf("levels-missing", "Only %d of the %d lit curves state a light level, so the levels are taken from Isc. To use your own, give them all.", len(stated), len(levels)).Set("suns"))
		}
		return FromIsc
	}
	// A level that an earlier analysis took from Isc is no measure of the light.
	if slices.ContainsFunc(levels, func(l *level) bool { return l.scans[0].From == FromIsc }) {
		return FromIsc
	}
	// A header often states the lamp's one sun, whatever filter was in the beam.
	merged := merge(stated)
	if len(merged) < 2 {
		return FromIsc
	}
	for k, a := range merged {
		for _, b := range merged[k+1:] {
			if a.isc.value-z95*a.isc.deviation > clearly*(b.isc.value+z95*b.isc.deviation) {
				s.say(notice.Warnf("levels-contradicted", "A curve at %.3g suns has %.3g times the Isc of one at %.3g suns, so the levels are taken from Isc. Check the levels and their order.",
					a.suns, a.isc.value/b.isc.value, b.suns).Set("suns"))
				return FromIsc
			}
		}
	}
	source := levels[0].scans[0].From
	if slices.ContainsFunc(levels, func(l *level) bool { return l.scans[0].From != source }) {
		source = FromSetting // the least certain of them
	}
	return cmp.Or(source, FromSetting)
}

func statedAmong(levels []*level) []*level {
	return slices.DeleteFunc(slices.Clone(levels), func(l *level) bool { return !(l.suns > 0) || math.IsInf(l.suns, 0) })
}

// levelsFromIsc scales the levels so that, of the curves that state one, the brightest has the
// highest. If none does, the brightest curve is at one sun.
func (s *series) levelsFromIsc(curves, table []*level, oneSun float64) {
	highestIsc := func(levels []*level) (isc float64) {
		for _, l := range levels {
			isc = max(isc, l.isc.value)
		}
		return isc
	}
	stated, suns := statedAmong(curves), 0.0
	for _, l := range stated {
		suns = max(suns, l.suns)
	}
	isc := cmp.Or(highestIsc(stated), highestIsc(curves), oneSun, highestIsc(table))
	if suns == 0 && (len(curves) > 0 || oneSun == 0) {
		s.say(notice.Notef("one-sun-assumed", "No level is stated, so the brightest is taken to be one sun."))
	}
	suns = cmp.Or(suns, 1)
	for _, l := range slices.Concat(curves, table) {
		l.suns = suns * l.isc.value / isc
	}
}

// merge sorts the levels, and averages those that count as one. A table's row gives way to a curve.
func merge(levels []*level) (merged []*level) {
	slices.SortStableFunc(levels, func(a, b *level) int { return cmp.Compare(a.suns, b.suns) })
	for len(levels) > 0 {
		n := 1
		for n < len(levels) && levels[n].suns < sameLevel*levels[0].suns {
			n++
		}
		group := slices.DeleteFunc(slices.Clone(levels[:n]), func(l *level) bool { return l.scans == nil })
		if len(group) == 0 {
			group = levels[:n]
		}
		one := &level{}
		var iscs, vocs []reading
		for _, l := range group {
			one.suns += (l.suns - one.suns) / float64(len(iscs)+1)
			one.scans, iscs, vocs = append(one.scans, l.scans...), append(iscs, l.isc), append(vocs, l.voc)
		}
		one.isc, one.voc = mean(iscs), mean(vocs)
		merged, levels = append(merged, one), levels[n:]
	}
	return merged
}

func (s *series) warnOfLevels() {
	const alike = 1.05 // a ratio of powers
	short := s.listLevels(func(l *level) bool { return !l.voc.known() })
	if short != "" {
		s.say(notice.Warnf("voc-not-reached", "The curves do not reach Voc at %s. Sweep to a higher voltage.", short))
	}
	low, high := math.Inf(1), 0.0
	for _, c := range s.reference.scans {
		if power := c.impp * c.vmpp.value; power > 0 {
			low, high = min(low, power), max(high, power)
		}
	}
	if high > alike*low {
		s.say(notice.Warnf("curves-differ", "The powers of the curves at %.3g suns differ by %.0f %%, and the figures are for their mean. "+
			"If the cell is hysteretic, scan more slowly. If they are different cells, analyse each by itself.", s.Suns, 100*(high/low-1)))
	}
}

// listLevels names the levels that match, as in "0.01 and 0.03 suns"; nothing if none does.
func (s *series) listLevels(match func(*level) bool) string {
	var names []string
	for _, l := range s.levels {
		if match(l) {
			names = append(names, fmt.Sprintf("%.3g", l.suns))
		}
	}
	switch n := len(names); {
	case n == 0:
		return ""
	case n > 4:
		return fmt.Sprintf("%d levels from %s to %s suns", n, names[0], names[n-1])
	}
	return words.List(names, "and") + " suns"
}

// describeLevels fills in what the result says of each level and curve.
func (s *series) describeLevels() {
	lowest := math.Inf(-1) // voltage that all curves reach
	for _, l := range s.levels {
		for _, c := range l.scans {
			lowest = max(lowest, c.points.First().V)
		}
	}
	s.Curves = make([]Member, len(s.given))
	gauge := s.pseudoGauge()
	for _, l := range s.levels {
		for _, c := range l.scans {
			s.Curves[c.index] = Member{Suns: l.suns, Photocurrent: s.shunt.value*lowest - c.smooth(lowest, nearKnee, 4, 1).current(lowest)}
		}
		impp, vmpp := l.maximumPower()
		s.Levels = append(s.Levels, Level{
			Suns: l.suns, Isc: l.isc.positive(), Voc: l.voc.positive(), FF: iv.Number(impp * vmpp.value / (l.isc.value * l.voc.value)), Used: l.used,
			PseudoCurrent: iv.Number(s.reference.isc.value * (gauge(l)/gauge(s.reference) - 1)), ShuntShare: iv.Number(s.shuntShare(l, s.byLevel)),
		})
	}
	if s.SShape {
		s.say(notice.Notef("s-shape", "The curves have an S-shape. A barrier can hold Isc below the photocurrent, and then Rs and the shunt are only apparent values."))
	}
	if s.SShape && s.LevelsFrom == FromIsc {
		s.say(notice.Warnf("levels-doubtful", "The levels come from Isc, which with an S-shape need not follow the light. Give the true levels.").Set("suns"))
	}
}
