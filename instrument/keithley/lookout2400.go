package keithley

// lookout decides from unscreened readings whether a sweep must stop at once. It
// finds each reading by its status word, so it goes on after a garbled value.
type lookout struct {
	out    *delivery
	recent readingTexts // the last four values
	seen   int
	alarms int // in a row
	stop   error
}

func (l *lookout) see(text string) {
	l.recent = readingTexts(append(l.recent[1:], text))
	p := l.out.meter.plan
	r, err := parse2400(p, l.recent)
	if err != nil || r.status&bothMeasured2400 != bothMeasured2400 || l.stop != nil {
		return
	}
	level := l.out.Levels[min(l.seen, len(l.out.Levels)-1)]
	l.seen++
	objection := r.objection(p, level)
	if objection == nil && !(r.limited && l.out.StopAtLimit) {
		l.alarms = 0
		return
	}
	// One changed digit can raise an alarm, but cannot also make the voltage vanish.
	l.alarms++
	switch {
	case objection != nil && (l.alarms > 1 || r.sensesNothing(level)):
		l.stop = objection
	case l.alarms > 1: // the instrument stops by itself at the compliance, but not at a range's end
		l.stop = errEnough
	}
}
