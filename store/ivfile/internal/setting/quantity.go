package setting

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/ivstation/ivstation/fit/notice"
)

// The ranges outside which a stated value is taken for a slip.
var plausible = map[Kind]struct {
	low, high float64
	key       string // of the setting that replaces the value
}{
	Area:        {1e-6, 1e5, "area"},       // cm²
	Temperature: {2, 800, "temperature"},   // K
	Irradiance:  {1e-4, 5e6, "irradiance"}, // W/m²
}

// Quantity converts one of the numbers of an area, a temperature or an irradiance
// to cm², K or W/m². It returns zero if the number is of no use. doubt, unless
// empty, says what was assumed or refused. fileName may hold the unit that the key lacks.
func (s Setting) Quantity(number float64, fileName string) (value float64, doubt notice.Notice) {
	unit, limits := s.Unit, plausible[s.Kind]
	stated := fmt.Sprintf("%q is %g", s.Key, number)
	if number == 0 && scales[unit].offset == 0 {
		return 0, doubt // a field that was left alone
	}
	if unit == "" {
		var name string
		if unit, name = s.Kind.usualUnit(number, fileName); unit == "" {
			return 0, notice.Warnf(limits.key+"-ignored", "%s with no unit, and was ignored. Give the %s.", stated, limits.key).Set(limits.key)
		}
		doubt = notice.Warnf(limits.key+"-assumed", "%s with no unit; %s was assumed. If that is wrong, give the %s.", stated, name, limits.key).Set(limits.key)
		// Few cells are measured above 250 °C, or at 15 to 40 K.
		if s.Kind == Temperature && (number >= 250 || number >= 15 && number <= 40 || namesKelvin(fileName, number)) {
			doubt.Level = notice.Note
		}
	}
	if s.Unnamed {
		doubt = notice.Warnf(limits.key+"-assumed", "The %s was taken from %q, by its unit alone. If that is wrong, give the %[1]s.", limits.key, s.Key).Set(limits.key)
	}
	value = number*scales[unit].factor + scales[unit].offset
	if !(value >= limits.low && value <= limits.high) {
		return 0, notice.Warnf(limits.key+"-ignored", "%s, which is not plausible and was ignored. Give the %s.", stated, limits.key).Set(limits.key)
	}
	return value, doubt
}

func namesKelvin(fileName string, number float64) bool {
	return strings.Contains(fileName, strconv.FormatFloat(number, 'f', -1, 64)+"K")
}

// usualUnit returns the unit in which labs write such a number, and its name.
func (k Kind) usualUnit(number float64, fileName string) (unit, name string) {
	switch {
	case k == Area:
		return "cm2", "cm²"
	case k == Temperature && (number > 100 || namesKelvin(fileName, number)):
		return "k", "kelvin"
	case k == Temperature:
		return "c", "°C"
	case number >= 0.9 && number <= 1.1:
		return "sun", "one sun"
	case number >= 90 && number <= 110:
		return "mw/cm2", "mW/cm²"
	case number >= 500 && number <= 1500:
		return "w/m2", "W/m²"
	}
	return "", ""
}
