package configs

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/ivstation/ivstation/configs/internal/units"
	"github.com/ivstation/ivstation/instrument/pixel"
)

var pixels = field(func(s *Settings) *[]int { return &s.series.Pixels }, parsePixels, formatPixels)

var pixelAreas = field(func(s *Settings) *map[int]float64 { return &s.Plan.PixelAreas }, parsePixelAreas, func(areas map[int]float64) string {
	var items []string
	for _, n := range slices.Sorted(maps.Keys(areas)) {
		items = append(items, fmt.Sprintf("%d=%s", n, units.Plain.Format(areas[n])))
	}
	return strings.Join(items, ",")
}).as(formList)

// parsePixels reads numbers and ranges, such as 1,3,5-8 or 6-1, and keeps their order.
func parsePixels(text string) (all []int, err error) {
	for item := range strings.SplitSeq(text, ",") {
		from, to, isRange := strings.Cut(item, "-")
		if !isRange {
			to = from
		}
		first, errFirst := strconv.Atoi(strings.TrimSpace(from))
		last, errLast := strconv.Atoi(strings.TrimSpace(to))
		if errFirst != nil || errLast != nil || min(first, last) < 1 || max(first, last) > pixel.Most {
			return nil, fmt.Errorf("%q is not a pixel from 1 to %d, nor a range such as 1-6", item, pixel.Most)
		}
		step := cmp.Or(cmp.Compare(last, first), 1)
		for n := first; n != last+step; n += step {
			if slices.Contains(all, n) {
				return nil, fmt.Errorf("pixel %d is given twice", n)
			}
			all = append(all, n)
		}
	}
	return all, nil
}

func formatPixels(all []int) string {
	var items []string
	for len(all) > 0 {
		run := 1
		for run < len(all) && all[run] == all[0]+run {
			run++
		}
		item := strconv.Itoa(all[0])
		if run > 1 {
			item += fmt.Sprint("-", all[run-1])
		}
		items, all = append(items, item), all[run:]
	}
	return strings.Join(items, ",")
}

// parsePixelAreas reads PIXEL=AREA, where a range may stand for the pixel.
func parsePixelAreas(text string) (map[int]float64, error) {
	areas := map[int]float64{}
	for item := range strings.SplitSeq(text, ",") {
		which, size, found := strings.Cut(item, "=")
		if !found {
			return nil, fmt.Errorf("%q is not of the form PIXEL=AREA, such as 1=0.1 or 2-6=4mm2", item)
		}
		named, err := parsePixels(which)
		area, errArea := units.Area.Parse(strings.TrimSpace(size))
		if err = cmp.Or(err, errArea); err != nil {
			return nil, err
		}
		for _, n := range named {
			if _, twice := areas[n]; twice {
				return nil, fmt.Errorf("pixel %d is given twice", n)
			}
			areas[n] = area
		}
	}
	return areas, nil
}
