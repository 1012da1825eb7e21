package cli

import (
	"strconv"
	"strings"

	"github.com/ivstation/ivstation/store"
)

// boundForms say how a bound on each of store.Figures is written.
var boundForms = [len(store.Figures)]struct {
	name, example string
	units         map[string]float64 // by which the number is divided
	most          float64            // a larger value has lost its unit
}{
	{"efficiency", "15%", map[string]float64{"": 1, "%": 100}, 1},
	{"Voc", "1.1V", map[string]float64{"": 1, "v": 1, "mv": 1000}, 250},
	{"Jsc", "20mA/cm2", map[string]float64{"": 1, "a/cm2": 1, "ma/cm2": 1000, "ua/cm2": 1e6, "a/m2": 1e4}, 1},
	{"fill factor", "70%", map[string]float64{"": 1, "%": 100}, 1},
}

// parseBound returns zero for no text.
func parseBound(flag, text string, figure int) (float64, error) {
	if text == "" {
		return 0, nil
	}
	form, compact := boundForms[figure], strings.NewReplacer(" ", "", "²", "2", "^", "", "µ", "u").Replace(strings.ToLower(text))
	for unit, divisor := range form.units {
		digits, found := strings.CutSuffix(compact, unit)
		if number, err := strconv.ParseFloat(digits, 64); found && err == nil && number > 0 && (unit != "" || number <= form.most) {
			return number / divisor, nil
		}
	}
	return 0, usagef("--%s is %q; give a value above zero with its unit, like %s", flag, text, form.example)
}
