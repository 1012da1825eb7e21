package k2400

import (
	"math"
	"strings"

	"github.com/ivstation/ivstation/instrument/sim/internal/meter"
	"github.com/ivstation/ivstation/instrument/sim/internal/scpi"
)

type ohmsMode int

const autoOhms ohmsMode = 0

// ohmsTestCurrent is what auto-ohms sources on its 2 kΩ range, in A.
const ohmsTestCurrent = 1e-3

func (u *unit) addSense() {
	s, shared := u.session, &u.Channels[meter.Current]
	u.addFunctions()
	nplc := scpi.Number(&shared.NPLC, 0.01, 10, 1).Decimals(2)
	for _, q := range []meter.Quantity{meter.Voltage, meter.Current} {
		root := "[:SENSe#]:" + q.Keyword() + "[:DC]"
		s.Define(root+":NPLCycles", nplc)
		s.Define(root+":RANGe[:UPPer]", u.measureRange(q))
		u.addAutorangeLimits(root, q)
		s.Define(root+":PROTection[:LEVel]", u.compliance(q))
		s.Define(root+":PROTection:RSYNchronize", scpi.Switch(&u.followsCap))
		s.Define(root+":PROTection:TRIPped", scpi.Flag(func() bool { return u.Source != q && u.Point().Limited }))
	}
	s.Define("[:SENSe#]:RESistance:NPLCycles", nplc)
	s.Define("[:SENSe#]:RESistance:MODE", scpi.Choice(&u.ohmsMode, "AUTO", "MANual").Then(u.functionsChanged))
	s.Define("[:SENSe#]:AVERage[:STATe]", scpi.Switch(&shared.Filter))
	s.Define("[:SENSe#]:AVERage:COUNt", scpi.Integer(&shared.FilterCount, 1, 100, 10))
	s.Define("[:SENSe#]:AVERage:TCONtrol", scpi.Choice(&shared.FilterType, "REPeat", "MOVing"))
	s.Define(":SYSTem:RSENse", u.FourWireSetting(meter.Current))
	s.Add(":SYSTem:AZERo[:STATe]", scpi.Switch(&shared.AutoZero).Or("ONCE", func() {
		shared.AutoZero = false
		u.ZeroOnce()
	}))
	s.Define(":SYSTem:AZERo:CACHing[:STATe]", scpi.Switch(&u.zeroCache))
	s.Add(":SYSTem:AZERo:CACHing:REFResh", scpi.Always(scpi.Ordinary, u.ZeroOnce))
}

func (u *unit) measureRange(q meter.Quantity) scpi.Setting {
	ch := &u.Channels[q]
	return u.rangeSetting(q, &ch.MeasureRange, &ch.MeasureAuto).If(func(value float64) error {
		switch {
		case q == u.Source:
			return scpi.SourcedRange
		case u.Model.Range(q, value) > u.Model.Range(q, ch.Limit):
			return scpi.RangeAboveLimit
		}
		return nil
	})
}

// addAutorangeLimits defines the lowest range that autorange tries, and the
// highest, which is that of the compliance.
func (u *unit) addAutorangeLimits(root string, q meter.Quantity) {
	ch := &u.Channels[q]
	lowest := u.rangeSetting(q, &ch.LowestRange, new(bool))
	lowest.Default = lowest.Min
	lowest.Get = func() float64 { return meter.Top(u.Model.Range(q, ch.LowestRange)) }
	u.session.Define(root+":RANGe:AUTO:LLIMit", lowest)
	highest := lowest.With(nil)
	highest.Get = func() float64 { return meter.Top(u.Model.Range(q, ch.Limit)) }
	u.session.Define(root+":RANGe:AUTO:ULIMit", highest)
}

// compliance is at least 0.1 % of the range that the unit is on, even with
// autorange.
func (u *unit) compliance(q meter.Quantity) scpi.Setting {
	ch, limit := &u.Channels[q], u.LimitSetting(q)
	s := limit.If(func(value float64) error {
		// Firmware before C31 raises this even though the range would follow.
		follows := u.followsCap && !u.OldFirmware && value >= limit.Min
		if value < ch.MeasureRange*0.999999e-3 && !follows {
			return scpi.LimitTooSmall
		}
		return nil
	}).Then(func() {
		if u.followsCap {
			ch.MeasureRange = u.Model.Range(q, ch.Limit)
		}
	})
	signed := s.With(func(value float64) error { return s.Set(math.Abs(value)) })
	signed.Min = -s.Max
	return signed
}

func (u *unit) addFunctions() {
	s := u.session
	s.Add("[:SENSe#]:FUNCtion[:ON]", u.functions(true))
	s.Define("[:SENSe#]:FUNCtion[:ON]:COUNt", scpi.Count(func() int { return u.Conversions }))
	s.Add("[:SENSe#]:FUNCtion:OFF", u.functions(false))
	s.Add("[:SENSe#]:FUNCtion[:ON]:ALL", scpi.Always(scpi.Ordinary, func() {
		u.measured = [3]bool{u.concurrent, u.concurrent, true}
		u.functionsChanged()
	}))
	s.Add("[:SENSe#]:FUNCtion:OFF:ALL", scpi.Always(scpi.Ordinary, func() {
		u.measured = [3]bool{}
		u.functionsChanged()
	}))
	s.Define("[:SENSe#]:FUNCtion:CONCurrent", scpi.Switch(&u.concurrent).If(func(on float64) error {
		if u.concurrent && on == 0 {
			u.measured = [3]bool{meter.Voltage: true}
		}
		return nil
	}).Then(u.functionsChanged))
}

// functions switches measure functions on or off, and lists those that are so.
func (u *unit) functions(on bool) scpi.Command {
	command := scpi.Answer(func() string {
		var names []string
		for q, name := range meter.FunctionNames {
			if u.measured[q] == on {
				names = append(names, name)
			}
		}
		if names == nil {
			return `""`
		}
		return strings.Join(names, ",")
	})
	command.Set = func(a *scpi.Args) error {
		measured, named := u.measured, 0
		if on && !u.concurrent {
			measured = [3]bool{}
		}
		for more := true; more; more = a.More() {
			measured[meter.ReadFunction(a)] = on
			named++
		}
		if err := a.End(); err != nil {
			return err
		}
		if on && !u.concurrent && named > 1 {
			return scpi.SurplusParameter
		}
		u.measured = measured
		u.functionsChanged()
		return nil
	}
	return command
}

func (u *unit) functionsChanged() {
	u.Conversions = 0
	for _, on := range u.measured {
		u.Conversions += scpi.Bit(on, 0)
	}
	if u.inAutoOhms() {
		current := &u.Channels[meter.Current]
		u.Source, current.Level, current.SourceRange = meter.Current, ohmsTestCurrent, ohmsTestCurrent
	}
}

func (u *unit) inAutoOhms() bool { return u.measured[meter.Resistance] && u.ohmsMode == autoOhms }

func (u *unit) notInAutoOhms(float64) error {
	if u.inAutoOhms() {
		return scpi.AutoOhms
	}
	return nil
}
