package units

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Temperatures reads a comma-separated list of temperatures and of ranges
// FIRST:LAST:STEP, into kelvin.
func Temperatures(text string) ([]float64, error) {
	var all []float64
	var celsius, bare bool
	for item := range strings.SplitSeq(text, ",") {
		parts := strings.Split(item, ":")
		var ends []float64
		for _, part := range parts[:min(2, len(parts))] {
			kelvin, err := Kelvin.Parse(part)
			if err != nil {
				return nil, err
			}
			ends = append(ends, kelvin)
			celsius = celsius || strings.ContainsAny(part, "Cc")
			bare = bare || !strings.ContainsAny(part, "CcKk")
		}
		switch len(parts) {
		case 1:
			all = append(all, ends[0])
		case 3:
			steps, err := temperatureRange(ends[0], ends[1], parts[2])
			if err != nil {
				return nil, err
			}
			all = append(all, steps...)
			celsius = celsius || strings.Contains(parts[2], "C")
		default:
			return nil, fmt.Errorf("%q is not a range; write FIRST:LAST:STEP, such as 260:350:10", item)
		}
	}
	if celsius && bare {
		return nil, fmt.Errorf("%q mixes Celsius with bare numbers, which are kelvin; give each its unit, as in 20C:80C:10", text)
	}
	return all, nil
}

// A cell may be tested at up to 150 °C, so a bare number up to this may be Celsius.
const hottestCelsius = 150

// AsCelsius returns a text of Temperatures with C after each temperature, if it
// has no unit and all its numbers are low enough to be Celsius. Otherwise it returns "".
func AsCelsius(text string) string {
	all, err := Temperatures(text)
	if err != nil || strings.ContainsAny(text, "CcKk") || slices.Max(all) > hottestCelsius {
		return ""
	}
	items := strings.Split(strings.ReplaceAll(text, " ", ""), ",")
	for k, item := range items {
		items[k] = item + "C"
		if strings.Contains(item, ":") { // the step needs no unit
			items[k] = strings.ReplaceAll(item, ":", "C:")
		}
	}
	return strings.Join(items, ",")
}

func temperatureRange(first, last float64, stepText string) ([]float64, error) {
	const most = 1000
	step, err := KelvinDifference.Parse(stepText)
	if err != nil {
		return nil, err
	}
	gaps := math.Floor(math.Abs((last-first)/step) + 1e-9)
	if !(gaps < most) {
		return nil, fmt.Errorf("a step of %g K gives more than %d temperatures; take a larger one", step, most)
	}
	steps := make([]float64, int(gaps)+1)
	for k := range steps {
		steps[k] = Tidy(first + float64(k)*math.Copysign(step, last-first))
	}
	return steps, nil
}
