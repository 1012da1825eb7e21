package light

import (
	"math"
	"slices"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
)

// findShunt extrapolates the slope at 0 V to zero light. In many cells the slope grows
// with the light, as collection depends on voltage, and that part is no shunt.
func (s *series) findShunt() {
	const fewest = 3 // curves; with fewer, dark curves and tables help
	var scans []*scan
	for _, l := range s.levels {
		scans = append(scans, l.scans...)
	}
	scans = scans[:min(max(fewest, len(scans)/2), len(scans))]
	if len(scans) < fewest {
		scans = slices.Concat(scans, s.dark, slices.DeleteFunc(slices.Clone(s.lit), func(c *scan) bool { return !c.Pairs }))
	}
	var light, slopes, noise []float64
	var all []reading
	for _, c := range scans {
		isc := c.isc.value
		if c.Pairs || slices.Contains(s.dark, c) {
			isc = 0
		}
		if c.slope.known() {
			light, slopes, noise, all = append(light, isc), append(slopes, c.slope.value), append(noise, c.slope.deviation), append(all, c.slope)
		}
	}
	if len(all) == 0 {
		s.Rsh = unread.estimate()
		return
	}
	s.shunt = mean(all)
	if slices.Max(light) > 1.5*slices.Min(light) {
		s.shunt, _ = line(light, slopes, noise)
		// Light cannot lessen a shunt, so it is no stronger than the dimmest curve allows.
		dimmest := all[slices.Index(light, slices.Min(light))]
		s.shunt.value = min(s.shunt.value, dimmest.value+z95*dimmest.deviation)
	}
	s.shunt.value = max(s.shunt.value, 0)
	conductance := s.shunt.positive()
	s.Rsh = fit.Estimate{Value: known(1 / conductance.Value), Low: 1 / conductance.High, High: known(1 / conductance.Low), Status: conductance.Status}
}

// known turns infinity into the unknown, as its JSON form does.
func known(n iv.Number) iv.Number {
	if !n.Known() {
		return iv.Unknown()
	}
	return n
}

// findExponent fits Isc ∝ suns^α.
func (s *series) findExponent() {
	s.IscExponent = unread.estimate()
	if s.LevelsFrom == FromIsc {
		n := notice.Notef("levels-from-isc", "The levels are the ratios of the short-circuit currents, so there is no exponent of Isc.")
		if !slices.ContainsFunc(s.lit, func(c *scan) bool { return c.Pairs }) { // a table's rows cannot be given levels
			n = notice.Notef(n.Code, "%s For one, give the levels.", n.Text).Set("suns")
		}
		s.say(n)
		return
	}
	var x, y, noise []float64
	for _, l := range s.levels {
		x, y, noise = append(x, math.Log(l.suns)), append(y, math.Log(l.isc.value)), append(noise, l.isc.deviation/l.isc.value)
	}
	_, exponent := line(x, y, noise)
	s.IscExponent = exponent.positive()
	switch e := s.IscExponent; {
	case s.SShape: // a barrier bends Isc either way
	case e.Low > 1.1 || e.High < 0.5:
		s.say(notice.Warnf("odd-exponent", "Isc goes as the light to the power %.2f, which few cells do. The levels may be wrong, and the ideality with them. Check them against a reference diode.", e.Value))
	case e.Low > 1.02 && s.LevelsFrom != FromReference:
		s.say(notice.Notef("odd-exponent", "Isc rises faster than the stated light. If that is the lamp's fault, the ideality is %.0f %% too high; a reference diode would tell.", 100*(e.Value-1)))
	}
}

const (
	// spoiling is the share of the photocurrent in the shunt above which a level is left
	// out of the ideality. A real shunt is not quite ohmic, so a larger correction is not to be trusted.
	spoiling = 0.3
	// localSpan is the least ratio of two levels that give a local ideality.
	localSpan = 1.4
)

// findIdeality chooses the levels that the shunt leaves alone, and fits Voc against light.
func (s *series) findIdeality() {
	withVoc := slices.DeleteFunc(slices.Clone(s.levels), func(l *level) bool { return !l.voc.known() })
	used := withVoc
	for k, l := range withVoc {
		if s.shuntShare(l, s.byLevel) > spoiling {
			used = withVoc[k+1:]
		}
	}
	for s.leaks(used) {
		used = used[1:]
	}
	for _, l := range used {
		l.used = true
	}
	spoiled := s.listLevels(func(l *level) bool { return !l.used && l.voc.known() })
	s.Ideality = unread.estimate()
	switch {
	case len(used) >= 2:
		s.Ideality = s.ideality(used).positive()
		if s.Ideality.High < 0 {
			s.say(notice.Warnf("voc-falls", "Voc falls as the light rises, so there is no ideality. Check whether the light heats the cell; a second junction that collects light does this too."))
		}
		if spoiled != "" {
			s.say(notice.Notef("shunt-levels", "The ideality leaves out %s, where the shunt lowers Voc.", spoiled))
		}
	case spoiled != "":
		s.say(notice.Warnf("shunt-levels", "There is no ideality, because the shunt lowers Voc at %s. Measure at brighter levels.", spoiled))
	}
	if len(used) == 2 {
		s.say(notice.Warnf("few-levels", "The ideality rests on two levels, so its interval holds the noise, but no drift or error of a level. Measure at more levels."))
	}
	s.findLocal(withVoc)
}

func (s *series) ideality(among []*level) reading {
	r := s.newRelation(among, s.byLevel, 1)
	return propagate(r.inputs(), func() float64 { return r.polynomial().coefficients[1] / s.thermal() })
}

// leaks tells whether Voc falls to the dimmest level too steeply for recombination, whose
// ideality is at most 2. That is a shunt which does not show at 0 V, as it is not ohmic.
func (s *series) leaks(levels []*level) bool {
	next := slices.IndexFunc(levels, func(l *level) bool { return l.suns >= localSpan*levels[0].suns })
	if next < 0 || len(levels)-next < 2 {
		return false
	}
	dimmest, brighter := s.ideality([]*level{levels[0], levels[next]}), s.ideality(levels[next+(len(levels)-next-2)/2:])
	return dimmest.value-z95*dimmest.deviation > max(2.2, 1.5*brighter.value)
}

// findLocal takes the ideality between each level and the next that is far enough from it.
func (s *series) findLocal(levels []*level) {
	s.Local = []Local{}
	// The scatter about a smooth curve counts as an error of each Voc.
	excess := map[*level]float64{}
	if used := slices.DeleteFunc(slices.Clone(levels), func(l *level) bool { return !l.used }); len(used) > 3 {
		for k, deviation := range s.newRelation(used, s.byLevel, max(2, smoothDegree(len(used)))).excess {
			excess[used[k]] = deviation
		}
	}
	for len(levels) > 1 {
		a := levels[0]
		next := slices.IndexFunc(levels, func(l *level) bool { return l.suns >= localSpan*a.suns })
		if next < 0 {
			return
		}
		b := levels[next]
		r := relation{series: s, photocurrent: s.byLevel, among: []*level{a, b}, excess: []float64{excess[a], excess[b]}}
		slope := func(x func(*level) float64) fit.Estimate {
			return propagate(r.inputs(), func() float64 { return (b.voc.value - a.voc.value) / (x(b) - x(a)) / s.thermal() }).estimate()
		}
		local := Local{Suns: math.Sqrt(a.suns * b.suns), Ideality: unread.estimate(), Apparent: slope(func(l *level) float64 { return math.Log(s.byLevel(l)) })}
		if a.used && b.used {
			local.Ideality = slope(r.logCurrent)
		}
		s.Local, levels = append(s.Local, local), levels[next:]
	}
}

// smoothDegree is that of a polynomial through n levels, which leaves at least half of them to show their scatter.
func smoothDegree(n int) int { return min(max(n/2-1, 1), 3) }
