package ivfile

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store/ivfile/internal/heading"
	"github.com/ivstation/ivstation/store/ivfile/internal/scan"
)

// reading is how another program's curve was read. Its sentence, a curve's Understood,
// is the only record of that in a database of any format, so its wording must stay.
type reading struct {
	voltage, current         heading.Unit
	voltageFrom, currentFrom string
	signs                    scan.Signs
	area                     float64 // cm², by which a density was multiplied
}

func (r reading) sentence(conditions string) string {
	return fmt.Sprintf("voltage in %s from %s, current in %s from %s; %s; %s",
		r.voltage.Name, r.voltageFrom, r.current.Name, r.currentFrom, signNotes[r.signs], conditions)
}

var readingForm = regexp.MustCompile(`^voltage in (\S+) from (.*?), current in (\S+) from (.*); ([^;]*); \d+ points[^;]*?, area ([^ ,]+)[^;]*$`)

// readingOf reports false for the station's own files.
func readingOf(understood string) (r reading, ok bool) {
	parts := readingForm.FindStringSubmatch(understood)
	if parts == nil {
		return r, false
	}
	r.voltage, _ = heading.ParseUnit(parts[1])
	r.current, _ = heading.ParseUnit(parts[3])
	r.voltageFrom, r.currentFrom = parts[2], parts[4]
	for signs, note := range signNotes {
		if note == parts[5] {
			r.signs = signs
		}
	}
	r.area, _ = strconv.ParseFloat(parts[6], 64) // zero for "unknown"
	return r, r.voltage.PerSI > 0 && r.current.PerSI > 0
}

// Place names the columns that the curve came from. It is empty for the station's own files.
func (c Curve) Place() string {
	r, _ := readingOf(c.Understood)
	return r.voltageFrom + r.currentFrom
}

// Correct makes a curve that was read earlier as Read would give it with these options
// added, except for Columns. It leaves V and I alone, and returns the factors for them.
// A density in the file stays as it is, so a new area changes the currents.
func (c *Curve) Correct(o Options) (voltage, current float64, err error) {
	given, err := o.parse()
	if err != nil {
		return 0, 0, err
	}
	was, foreign := readingOf(c.Understood)
	if math.Abs(was.area/c.Area-1) < 1e-5 { // the sentence has six digits
		was.area = c.Area
	}
	c.Area, c.Temperature = cmp.Or(o.Area, c.Area), cmp.Or(o.Temperature, c.Temperature)
	if !c.Dark {
		c.Irradiance = cmp.Or(o.Irradiance, c.Irradiance)
	}
	c.dropNoticesCuredBy(o)
	if !foreign {
		return 1, 1, nil
	}
	now := was
	now.voltage, now.current, now.area = cmp.Or(given.voltage, was.voltage), cmp.Or(given.current, was.current), c.Area
	voltage, current = was.voltage.PerSI/now.voltage.PerSI, now.perUnit()/was.perUnit()
	if _, sure := scan.Orient(c.V, c.I); !sure && o.Polarity != "" && was.signs.Voltage != o.reversed() {
		voltage, current, now.signs = -voltage, -current, turned(was.signs)
	}
	if !iv.Number(current).Known() || current == 0 {
		return 0, 0, notice.Refusef("area", "an area of %g cm² makes the currents overflow; check the area", c.Area)
	}
	c.Unit = iv.Ampere
	if now.current.Density && now.area == 0 {
		c.Unit = iv.AmperePerCm2
	}
	c.Understood = now.sentence(c.conditions())
	return voltage, current, nil
}

// perUnit is the stored current for a 1 in the file.
func (r reading) perUnit() float64 {
	if r.current.Density && r.area > 0 {
		return r.area / r.current.PerSI
	}
	return 1 / r.current.PerSI
}

// dropNoticesCuredBy drops the notices that ask for a setting that is given.
func (c *Curve) dropNoticesCuredBy(o Options) {
	for setting, given := range map[string]bool{"voltage-unit": o.VoltageUnit != "", "current-unit": o.CurrentUnit != "",
		"area": o.Area > 0, "temperature": o.Temperature > 0, "irradiance": o.Irradiance > 0, "polarity": o.reversed()} {
		if given {
			c.dropNoticesAskingFor(setting)
		}
	}
}

// MarkDark takes the user's word that the curve was measured in the dark.
func (c *Curve) MarkDark() {
	c.Dark = true
	c.dropNoticesAskingFor("dark")
}

func (c *Curve) dropNoticesAskingFor(setting string) {
	c.Notices = slices.DeleteFunc(slices.Clone(c.Notices), func(n notice.Notice) bool { return n.Setting == setting })
	c.Warnings = slices.DeleteFunc(slices.Clone(c.Warnings), func(text string) bool { return strings.Contains(text, "--"+setting) })
}
