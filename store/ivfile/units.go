package ivfile

import (
	"fmt"
	"math"

	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store/ivfile/internal/heading"
	"github.com/ivstation/ivstation/store/ivfile/internal/layout"
	"github.com/ivstation/ivstation/store/ivfile/internal/setting"
)

const (
	// A sweep that ends between these is more likely in mV than that of a string of modules.
	leastMillivolts, mostMillivolts = 150, 5000
	// A sweep that ends below this is a cell's, in volts.
	mostCellVolts = 5
	// mostDensity, in A/cm², is several times what one sun can give.
	mostDensity = 0.2
)

// chooseUnits brings the drafts to V, and to A or A/cm². The option outranks the
// heading, which outranks the rest of the file; an assumption comes with a notice.
func (r *reader) chooseUnits(drafts []*draft) {
	unstated := map[bool][]*draft{} // by whether they are named as densities
	for _, d := range drafts {
		d.chooseVoltageUnit(r.voltage)
		d.current = d.statedUnit(d.pair.I, heading.Current, r.current, setting.CurrentUnit, "current-unit")
		if d.current.Role == heading.Unknown {
			unstated[d.pair.I.Density] = append(unstated[d.pair.I.Density], d)
		}
	}
	for _, alike := range unstated {
		unit, reason, confirmed := assumeCurrentUnit(alike)
		for _, d := range alike {
			d.current = unit
			if !confirmed {
				d.AssumedUnit = unit.Name
			}
			d.assumed(notice.Warnf("current-unit-assumed", "The file does not state the current's unit; %s was assumed%s. "+
				"If that is wrong, give the unit, such as mA or mA/cm2.", unit.Name, reason).Set("current-unit"), confirmed)
		}
	}
	for _, d := range drafts {
		for k := range d.V {
			d.V[k] /= d.voltage.PerSI
			d.I[k] /= d.current.PerSI
		}
		d.Unit = iv.Ampere
		if d.current.Density {
			d.Unit = iv.AmperePerCm2
		}
	}
}

func (d *draft) chooseVoltageUnit(given heading.Unit) {
	d.voltage = d.statedUnit(d.pair.V, heading.Voltage, given, setting.VoltageUnit, "voltage-unit")
	inMillivolts := d.pair.V.Largest >= leastMillivolts && d.pair.V.Largest <= mostMillivolts
	// A bare V may be the name of the quantity, and not its unit.
	bare := d.pair.V.Title == "V" && given.Role == heading.Unknown && d.pair.I.Unit.Role == heading.Unknown
	if d.voltage.Role == heading.Unknown || bare && inMillivolts {
		d.voltage = heading.Volt
		if inMillivolts {
			d.voltage = heading.Millivolt
		}
		d.assumed(notice.Warnf("voltage-unit-assumed", "The file does not state the voltage's unit; %s was assumed. If that is wrong, give the unit.", d.voltage.Name).Set("voltage-unit"),
			d.pair.V.Largest <= mostCellVolts)
	}
}

// statedUnit returns the zero unit if neither the user nor the file states one.
func (d *draft) statedUnit(c *layout.Column, role heading.Role, given heading.Unit, kind setting.Kind, key string) heading.Unit {
	stated := c.Unit
	if s, found := d.setting(kind); found && stated.Role != role {
		stated, _ = heading.ParseUnit(s.Text)
	}
	switch {
	case given.Role == role && stated.Role == role && given != stated:
		d.tell(notice.Warnf("unit-replaced", "The file has %s in %s, but the unit that you gave, %s, was used. If the file is right, give no unit.", c.String(), stated.Name, given.Name).Set(key))
		return given
	case given.Role == role:
		return given
	case stated.Role != role:
		return heading.Unit{}
	case c.Garbled:
		d.tell(notice.Warnf("unit-garbled", "The unit of %s is garbled; %s was assumed. If that is wrong, give the unit.", c.String(), stated.Name).Set(key))
	}
	return stated
}

// assumeCurrentUnit finds one unit for all the drafts, as a dark scan or a dead
// pixel gives no clue of its own. It is the unit in which a current at 0 V equals
// the lab's own Jsc or Isc. Failing that, a current is in A, and a density in the
// unit that makes it plausible.
func assumeCurrentUnit(drafts []*draft) (unit heading.Unit, reason string, confirmed bool) {
	density := drafts[0].pair.I.Density
	var atZero, largest float64
	for _, d := range drafts {
		reading := math.Abs(d.currentNearZero())
		for _, kind := range []setting.Kind{setting.Jsc, setting.Isc} {
			s, _ := d.setting(kind)
			if unit, ok := matchResult(s, reading); ok && (unit.Density || !density) {
				return unit, fmt.Sprintf(", to agree with its %q", s.Key), true
			}
		}
		atZero, largest = max(atZero, reading), max(largest, d.pair.I.Largest)
	}
	switch dark := atZero < 1e-3*largest; {
	case !density:
		return heading.Ampere, "", false
	case drafts[0].pair.I.Title == "Jext":
		return heading.AmperePerM2, ", as SIMsalabim writes it", false
	case atZero > mostDensity || dark && largest > 5*mostDensity:
		return heading.MilliamperePerCm2, "", false
	}
	return heading.AmperePerCm2, "", false
}

func (d *draft) currentNearZero() float64 {
	nearest := 0
	for k, v := range d.V {
		if math.Abs(v) < math.Abs(d.V[nearest]) {
			nearest = k
		}
	}
	return d.I[nearest]
}

// matchResult returns the unit in which a reading equals a result within 3 %.
func matchResult(result setting.Setting, reading float64) (heading.Unit, bool) {
	unit, _ := heading.ParseUnit(result.Unit)
	candidates := []string{"A", "mA", "uA", "nA"}
	for _, number := range result.Numbers {
		number = math.Abs(number)
		if result.Unit == "" && result.Kind == setting.Jsc {
			unit = heading.AmperePerCm2
			if number > mostDensity {
				unit = heading.MilliamperePerCm2
			}
		}
		if unit.Density {
			candidates = []string{"A/cm2", "mA/cm2", "uA/cm2", "A/m2"}
		}
		for _, name := range candidates {
			if c, _ := heading.ParseUnit(name); unit.Role == heading.Current && math.Abs(reading/c.PerSI/(number/unit.PerSI)-1) < 0.03 {
				return c, true
			}
		}
	}
	return heading.Unit{}, false
}
