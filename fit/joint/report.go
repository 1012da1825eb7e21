package joint

import (
	"cmp"
	"math"
	"slices"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/internal/words"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
)

// report fills in the result. Of all the curves, those of s were fitted jointly.
func (j *job) report(all, s *series, chosen choice, tested review) {
	r, e := &j.result, s.newEstimator(chosen.solution, tested)
	r.Model, r.Objective = s.model.Name(), s.curves[0].alone.Objective
	r.Unit = cmp.Or(j.given[0].Unit, iv.Ampere)
	for _, c := range j.given {
		r.Curves = append(r.Curves, Member{RMSECurrent: iv.Unknown(), Parameters: fit.Parameters{}})
		if iv.Number(c.Temperature).Known() {
			r.Curves[len(r.Curves)-1].Temperature = c.Temperature
		}
	}
	for _, c := range all.curves {
		r.Curves[c.index] = Member{c.kelvin, c.alone.RMSECurrent, c.alone.Parameters}
		if !c.dark() {
			r.Objective = c.alone.Objective
		}
	}
	if slices.ContainsFunc(chosen.laws, func(l law) bool { return l != free }) {
		for k, c := range s.curves {
			r.Curves[c.index] = e.member(k)
		}
	}
	var squares, points float64
	for _, c := range all.curves {
		n := float64(c.alone.PointsUsed)
		squares, points = squares+n*math.Pow(float64(r.Curves[c.index].RMSECurrent), 2), points+n
	}
	r.RMSECurrent = iv.Number(math.Sqrt(squares / points))
	for k, p := range s.parameters {
		r.Laws[p.Name] = s.describe(e, chosen, tested, k)
	}
	j.warnOfLaws(s, chosen, tested)
	j.warnOfMisfit(s, tested)
	kept := j.given
	if j.outlier != nil {
		kept = slices.Delete(slices.Clone(kept), j.outlier.index, j.outlier.index+1)
	}
	r.Trends = j.trends(kept)
}

// describe reports parameter k's law.
func (s *series) describe(e estimator, chosen choice, tested review, k int) Law {
	_, named := s.named[k]
	l := Law{Law: string(chosen.laws[k]), Coefficients: fit.Parameters{}, Named: named}
	if own := s.curves[0].alone.Parameters[k].Estimate; len(s.having(k)) == 0 {
		l.Note = "switched off, as no curve calls for it"
		if own.Status == fit.Fixed {
			l.Law, l.Coefficients, l.Note = string(constant), fit.Parameters{{Name: "value", Estimate: own}}, "fixed"
		}
		return l
	}
	if chosen.laws[k] != free {
		l.Coefficients = e.coefficients(k)
	}
	if named {
		l.Note = s.namedNote(l, tested.verdicts[k])
	} else {
		l.Note = s.chosenNote(l, chosen, tested, k)
	}
	return l
}

// doubtful tells whether a coefficient is undetermined. A prefactor is an
// extrapolation to infinite temperature, and does not count.
func (l Law) doubtful() bool {
	return slices.ContainsFunc(l.Coefficients, func(c fit.Parameter) bool {
		return c.Name != "prefactor" && (c.Status == fit.Undetermined || c.Status == fit.AtBound)
	})
}

// testedAgainst names what the laws were tested against.
func (s *series) testedAgainst() string {
	if s.systematic() > 0 {
		return "the model's own misfit"
	}
	return "the noise"
}

func (s *series) namedNote(l Law, v verdict) string {
	switch {
	case law(l.Law) == free:
		return "left free, as asked"
	case v == holds && l.doubtful():
		return "the curves neither contradict nor determine it"
	}
	return [...]string{
		holds:     "holds within " + s.testedAgainst(),
		untested:  "cannot be tested on so few temperatures",
		pulled:    "not contradicted by itself, but pulled by laws that are",
		conflicts: "does not hold together with the other laws",
		fails:     "does not hold",
	}[v]
}

func (s *series) chosenNote(l Law, chosen choice, tested review, k int) string {
	tried := s.options(k)
	switch rule := chosen.laws[k]; {
	case chosen.undetermined[k]:
		return "the curves do not determine it at enough temperatures for a law"
	case len(tried) == 1:
		return "too few temperatures to test any law"
	case rule == free:
		return "no law holds: tried " + lawList(tried[:len(tried)-1])
	case rule == constant && l.doubtful():
		return "the curves neither determine it nor show it changing"
	case l.doubtful():
		return "fits best, but the curves do not determine it"
	case len(chosen.close[k]) > 0:
		return "fits best, but hardly better than " + lawList(chosen.close[k])
	case tested.rejected() || !tested.consistent:
		return "fits best, in a fit that does not hold as a whole"
	case rule == constant:
		return "no change with temperature shows above " + s.testedAgainst()
	}
	return "fits best, and holds within " + s.testedAgainst()
}

func (j *job) warnOfLaws(s *series, chosen choice, tested review) {
	var broken, withoutLaw, doubtful []string
	for k, p := range s.parameters {
		l := j.result.Laws[p.Name]
		if tested.verdicts[k] >= conflicts {
			broken = append(broken, l.Law+" for "+p.Name)
		}
		if slices.Contains(s.withoutLaw(chosen), k) {
			withoutLaw = append(withoutLaw, p.Name)
		}
		if l.doubtful() || chosen.undetermined[k] {
			doubtful = append(doubtful, p.Name)
		}
	}
	if len(broken) > 0 {
		j.say(notice.Warnf("law-rejected", "A law that was named does not hold: %s. It describes only an average and pulls the others, so all intervals are widened. Name another law, or none.",
			words.List(broken, "and")).Set("law"))
	}
	if len(withoutLaw) > 0 {
		j.say(notice.Warnf("no-law", "No law holds for %s: each curve has its own value.", words.List(withoutLaw, "and")))
	}
	if len(doubtful) > 0 && !tested.rejected() {
		j.say(notice.Warnf("undetermined", "Even together, the curves do not determine %s. A wider sweep, a wider range of temperature or a simpler model would help.", words.List(doubtful, "and")))
	}
}

func (j *job) warnOfMisfit(s *series, tested review) {
	if systematic := s.systematic(); systematic > 0 {
		j.say(notice.Warnf("systematic-residuals", "Model %s misses %d of the %d curves systematically, even when each is fitted alone. The intervals are widened for that, "+
			"but they and the laws are doubtful. Try a narrower range of voltage, or another model.", s.model.Name(), systematic, len(s.curves)).Set("model"))
	}
	if !tested.consistent && !tested.rejected() {
		j.say(notice.Warnf("laws-inconsistent", "Under these laws the curves fit worse than alone, by %.3g times the noise, and the intervals are widened as much. "+
			"The cell may have changed during the series, or its temperatures may be off by more than %g K. If so, give their scatter.", math.Sqrt(tested.excess), s.noise).Set("temperature-noise"))
	}
}

func lawList(laws []law) string {
	var names []string
	for _, l := range laws {
		names = append(names, string(l))
	}
	return words.List(names, "and")
}
