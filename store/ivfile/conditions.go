package ivfile

import (
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store/ivfile/internal/heading"
	"github.com/ivstation/ivstation/store/ivfile/internal/setting"
)

var darkWords = heading.NewWords(`dark dunkel jdark idark obscurité oscuridad`)

// takeConditions sets the names, area, temperature and light of an oriented draft.
func (r *reader) takeConditions(d *draft) {
	name := filepath.Base(r.Name)
	d.takeNames(name)
	d.Simulated = d.table.simulated
	if s, found := d.setting(setting.Cells); found && s.Numbers[0] >= 1 && s.Numbers[0] <= 1e4 {
		d.Cells = int(s.Numbers[0])
	}
	quantity := func(given float64, kind setting.Kind) float64 {
		if given > 0 {
			return given
		}
		return d.stated(kind, name)
	}
	d.Area = quantity(r.Area, setting.Area)
	d.Temperature = quantity(r.Temperature, setting.Temperature)
	d.Irradiance = quantity(r.Irradiance, setting.Irradiance)
	if r.Area == 0 {
		d.areaFromRepeat()
		d.checkArea()
	}
	// A header often keeps the lamp's setting for a dark scan, and the reverse.
	if (mentionsDark(name) || d.saidDark()) && r.Irradiance == 0 && (d.Kind() != iv.Lit || d.photocurrentShare(d.Merit()) < offsetShare) {
		d.Dark, d.Irradiance = true, 0
	}
}

// condition looks in a column of the table, in the curve's heading and label, in the
// settings, and in a column of single cells. A value with a known key outranks one without, unless
// that is in kelvin, in which nobody states an anneal. A stated area outranks a heading such as "Area 2".
func (d *draft) condition(kind setting.Kind) (s setting.Setting, inLabel, found bool) {
	fromLabel := func(kind setting.Kind) (setting.Setting, bool) {
		return slices.Concat(setting.InLabel(d.pair.I.Title), setting.InLabel(d.pair.V.Title),
			setting.InLabel(strings.Replace(d.Label, d.pair.I.Label, "", 1))).Get(kind)
	}
	for k, source := range []func(setting.Kind) (setting.Setting, bool){d.fromColumn, fromLabel, d.setting, d.fromCell} {
		if next, ok := source(kind); ok && (!found || (s.Unnamed && s.Unit != "k" || inLabel && kind == setting.Area && s.Unit == "") && !next.Unnamed) {
			s, inLabel, found = next, k == 1, true
		}
	}
	return s, inLabel, found
}

// stated returns a quantity that the file gives, or zero.
func (d *draft) stated(kind setting.Kind, fileName string) float64 {
	s, inLabel, found := d.condition(kind)
	if !found {
		return 0
	}
	number := s.Numbers[0]
	if slices.Min(s.Numbers) != slices.Max(s.Numbers) {
		// There may be a value for each column, or for each pixel of two scans.
		each := len(d.table.pairs) / len(s.Numbers)
		if each*len(s.Numbers) != len(d.table.pairs) || each > 2 {
			d.tell(notice.Warnf("setting-ambiguous", "%q has %d different values for %d columns, and was ignored.", s.Key, len(s.Numbers), len(d.table.pairs)))
			return 0
		}
		number = s.Numbers[d.column/each]
		if each == 2 {
			d.tell(notice.Warnf("setting-ambiguous", "%q has a value for every two columns; %g was taken for this one.", s.Key, number))
		}
	}
	value, doubt := s.Quantity(number, fileName)
	if doubt.Text != "" {
		if inLabel { // where the number may also count the curves
			doubt.Level = notice.Warning
		}
		d.tell(doubt)
	}
	return value
}

// areaFromRepeat takes the area from a curve that comes as both current and density.
func (d *draft) areaFromRepeat() {
	repeat := d.pair.Repeat
	if repeat == nil || repeat.Unit.Role != heading.Current || d.pair.I.Unit != d.current || repeat.Density == d.current.Density {
		return
	}
	area := math.Abs(d.pair.Ratio) * repeat.Unit.PerSI / d.current.PerSI
	if d.current.Density {
		area = 1 / area
	}
	if d.Area == 0 && area > 1e-6 && area < 1e5 {
		scale := math.Pow(10, 4-math.Floor(math.Log10(area))) // five digits
		d.Area = math.Round(area*scale) / scale
	} else if d.Area > 0 && math.Abs(area/d.Area-1) > 0.02 {
		d.tell(notice.Warnf("area-doubtful", "The stated area, %g cm², was used, but current over density gives %.4g cm². If that is right, give that area.", d.Area, area).Set("area"))
	}
}

// checkArea drops a stated area that no cell's photocurrent agrees with, or that
// was never filled in.
func (d *draft) checkArea() {
	const placeholder = 0.001 // cm², in EC-Lab
	if d.Area == 0 || d.current.Density || d.pair.I.Unit != d.current {
		return
	}
	if density := float64(d.Merit().Isc) / d.Area; density > mostDensity*max(1, d.Irradiance/1000) {
		d.tell(notice.Warnf("area-ignored", "The stated area, %g cm², would make Jsc %.4g mA/cm², and was ignored. If it is right, give the area yourself.", d.Area, 1000*density).Set("area"))
		d.Area = 0
	} else if s, _ := d.setting(setting.Area); d.Area == placeholder && strings.Contains(strings.ToLower(s.Key), "electrode") {
		d.tell(notice.Warnf("area-ignored", "%q is %g cm², a potentiostat's default, and was ignored. If it is right, give the area yourself.", s.Key, d.Area).Set("area"))
		d.Area = 0
	}
}

// saidDark tells whether the settings, the heading or the label call the scan dark.
func (d *draft) saidDark() bool {
	if s, found := d.setting(setting.Dark); found && s.Numbers[0] == 1 {
		return true
	}
	if s, found := d.setting(setting.Irradiance); found && slices.Max(s.Numbers) == 0 {
		return true
	}
	return d.pair.I.Has(darkWords) || mentionsDark(d.Label)
}

func mentionsDark(text string) bool {
	return slices.ContainsFunc(heading.Split(text), func(word string) bool { return darkWords[strings.ToLower(word)] })
}
