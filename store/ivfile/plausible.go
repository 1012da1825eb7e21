package ivfile

import (
	"fmt"
	"math"
	"slices"

	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store/ivfile/internal/heading"
	"github.com/ivstation/ivstation/store/ivfile/internal/setting"
)

const (
	mostCellAmperes = 20  // a 210 mm silicon wafer gives 18.5 A
	mostModuleVolts = 300 // thin-film modules reach 230 V
	// A photocurrent below this share of the forward current may be the meter's offset.
	offsetShare = 1e-3
)

// checkPhysics warns, before all else, of a result that no cell is likely to give.
func (r *reader) checkPhysics(d *draft) {
	m := d.Merit()
	if !m.Isc.Known() {
		return
	}
	var n notice.Notice
	switch share := d.photocurrentShare(m); {
	case d.TooBright(m.Jsc):
		n = r.doubtDensity(d, float64(m.Jsc))
	case !m.Jsc.Known() && m.Isc > mostCellAmperes && m.Voc < mostCellVolts && r.CurrentUnit == "":
		density := heading.MilliamperePerCm2
		if d.TooBright(m.Isc / 1000) {
			density = heading.AmperePerM2
		}
		n = notice.Warnf("implausible", "A single cell is unlikely to give %.3g A. The currents are probably in %s or mA; give their unit.", m.Isc, density.Name).Set("current-unit")
	case m.Voc > mostModuleVolts && d.voltage == heading.Volt && r.VoltageUnit == "":
		n = notice.Warnf("implausible", "No cell or module has a Voc of %.4g V. The voltages are probably in mV; give their unit.", m.Voc).SetTo("voltage-unit", "mV")
	case d.contradictsOwnJsc(float64(m.Jsc)):
		n = notice.Warnf("implausible", "Jsc comes out as %.4g mA/cm², but the file's own Jsc has the same digits in a unit at least 100 times larger or smaller. "+
			"Check the area, and give the current's unit.", 1000*m.Jsc).Set("current-unit")
	case d.mixesCurves():
		n = notice.Warnf("implausible", "The same voltages come with different currents, so this may be several curves in one. Head the column that tells them apart \"Curve\".")
	case share < offsetShare && d.Irradiance == 0:
		n = notice.Warnf("may-be-dark", "The current at 0 V is only 1/%.0f of the forward current, so this may be a dark curve with an offset. "+
			"If it is, its Voc and FF mean nothing; say that it is dark.", 1/share).Set("dark")
	default:
		return
	}
	d.Notices = slices.DeleteFunc(d.Notices, func(old notice.Notice) bool { return old.Code == n.Setting+"-assumed" && old.Level == notice.Warning })
	d.Notices = slices.Insert(d.Notices, 0, n)
}

// contradictsOwnJsc tells whether the file's Jsc is the curve's times a power of ten. A
// factor of just ten may be that of a filter.
func (d *draft) contradictsOwnJsc(jsc float64) bool {
	s, _ := d.setting(setting.Jsc)
	unit, _ := heading.ParseUnit(s.Unit)
	if !unit.Density || len(s.Numbers) != len(d.table.pairs) {
		return false
	}
	decades := math.Abs(math.Log10(math.Abs(s.Numbers[d.column]) / unit.PerSI / jsc))
	return decades > 1.5 && math.Abs(decades-math.Round(decades)) < 0.01
}

// mixesCurves tells whether a third of the points repeat a voltage with a current that is over 5 % off.
func (d *draft) mixesCurves() bool {
	first, differing := map[float64]float64{}, 0
	for k, v := range d.V {
		if i, seen := first[v]; !seen {
			first[v] = d.I[k]
		} else if math.Abs(d.I[k]-i) > 0.05*math.Abs(i) {
			differing++
		}
	}
	return 3*differing >= len(d.V)
}

// photocurrentShare is Isc over the largest current, or NaN.
func (d *draft) photocurrentShare(m iv.Merit) float64 {
	return float64(m.Isc) / max(slices.Max(d.I), -slices.Min(d.I))
}

// doubtDensity names the unit in which Jsc would be that of a working cell, unless the unit is known.
func (r *reader) doubtDensity(d *draft, jsc float64) notice.Notice {
	const least = 2e-3 // A/cm² a sun
	suns, light := 1.0, "one sun"
	if d.Irradiance > 0 {
		suns, light = d.Irradiance/1000, fmt.Sprintf("%.4g W/m²", d.Irradiance)
	}
	fact := fmt.Sprintf("No cell gives %.4g mA/cm² at %s.", 1000*jsc, light)
	inFile := jsc * d.current.PerSI
	names := []string{"mA/cm2", "A/m2", "uA/cm2"}
	if !d.current.Density {
		inFile, names = inFile*d.Area, []string{"mA", "mA/cm2", "uA", "A/m2"}
	}
	var likely string
	for _, name := range names {
		unit, _ := heading.ParseUnit(name)
		density := inFile / unit.PerSI
		if !unit.Density {
			density /= d.Area
		}
		if density > least*suns && !d.TooBright(iv.Number(density)) {
			likely = name
			break
		}
	}
	if d.AssumedUnit == "" && !d.current.Density || r.CurrentUnit != "" || likely == "" {
		return notice.Warnf("implausible", "%s Check the current's unit and the area. If the light was stronger, give the irradiance.", fact).Set("irradiance")
	}
	unit, _ := heading.ParseUnit(likely)
	return notice.Warnf("implausible", "%s The currents are probably in %s, not %s; give their unit.", fact, unit.Name, d.current.Name).SetTo("current-unit", likely)
}
