package k2400

import "github.com/ivstation/ivstation/instrument/sim/internal/scpi"

// bufferFull is the trace buffer's bit in the measurement event register.
const bufferFull = 1 << 9

// trace is the data store, which *RST leaves alone.
type trace struct {
	size      int
	armed     int // 1 while readings are being stored
	samples   []sample
	eventMask int
}

func (t *trace) store(s sample) {
	if t.armed == 0 {
		return
	}
	t.samples = append(t.samples, s)
	if len(t.samples) >= t.size {
		t.armed = 0
	}
}

// summary is the measurement bit of the status byte.
func (t *trace) summary() int {
	return scpi.Bit(t.eventMask&bufferFull != 0 && len(t.samples) >= t.size, 0)
}

func (u *unit) addTrace() {
	s, t := u.session, &u.trace
	notArmed := func(float64) error {
		if t.armed != 0 {
			return scpi.StorageActive
		}
		return nil
	}
	empty := func() { t.samples = nil }
	s.Define(":TRACe:POINts", scpi.Integer(&t.size, 1, maxCount, 100).If(notArmed).Then(empty))
	s.Define(":TRACe:POINts:ACTual", scpi.Count(func() int { return len(t.samples) }))
	s.Define(":TRACe:FEED", scpi.Choice(new(int), "SENSe#").If(notArmed))
	s.Define(":TRACe:FEED:CONTrol", scpi.Choice(&t.armed, "NEVer", "NEXT").Then(func() {
		if t.armed != 0 {
			empty()
		}
	}))
	s.Add(":TRACe:CLEar", scpi.Always(scpi.Ordinary, empty))
	s.Add(":TRACe:DATA", scpi.Command{Query: func(a *scpi.Args) (string, error) { return u.send(a, t.samples) }})
	s.Define(":STATus:MEASurement:ENABle", scpi.Integer(&t.eventMask, 0, 65535, 0))
	s.Add(":STATus:PRESet", scpi.Always(scpi.Ordinary, func() { t.eventMask = 0 }))
}
