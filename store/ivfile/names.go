package ivfile

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ivstation/ivstation/store/ivfile/internal/setting"
)

// Each has one group: a pixel's number or letter.
var (
	namedPixel    = regexp.MustCompile(`(?:^|\PL)(?i:pix(?:el?)?|px)[ _#-]?(\d{1,4}|[A-H]|\b[a-h])(?:[^\pL\d]|$)`) // "Pixel 2", "cell.pxA_rev"
	letteredScan  = regexp.MustCompile(`(?i)^([a-h])[ _-](?:rev|reverse|for|fwd|forward)$`)                        // "b_rev"
	pixelOfDevice = regexp.MustCompile(`[ _-]P(\d{1,2})$`)                                                         // "Control_S1_P2"
	barePixel     = regexp.MustCompile(`^#?(\d{1,4}|[a-zA-Z])$`)
)

// pixelIn returns the pixel that a form finds in a text, or zero. A is pixel 1.
func pixelIn(form *regexp.Regexp, text string) int {
	match := form.FindStringSubmatch(text)
	if match == nil {
		return 0
	}
	if number, err := strconv.Atoi(match[1]); err == nil {
		return number
	}
	return int(strings.ToLower(match[1])[0]-'a') + 1
}

// takeNames sets the sample, the batch and the pixel that the file states.
func (d *draft) takeNames(fileName string) {
	cell := cmp.Or(d.name(setting.Cell), d.name(setting.Device))
	d.Sample, d.Batch = printable(d.name(setting.Sample)+" "+cell), printable(d.name(setting.Batch))
	pixel := d.name(setting.Pixel)
	d.Pixel = cmp.Or(pixelIn(namedPixel, d.Label), pixelIn(letteredScan, d.Label), pixelIn(barePixel, pixel), pixelIn(namedPixel, pixel),
		pixelIn(pixelOfDevice, cell), pixelIn(namedPixel, fileName))
}

// name returns a name from a column that has it in all the scan's rows, or from the settings.
func (d *draft) name(kind setting.Kind) string {
	if index, found := d.table.names[kind]; found {
		name := d.table.Rows[d.rows[0]].Cell(index)
		if name != "" && !slices.ContainsFunc(d.rows, func(row int) bool { return d.table.Rows[row].Cell(index) != name }) {
			return name
		}
	}
	s, _ := d.setting(kind)
	if kind == setting.Device { // a lone "Device" is as often the instrument
		s, _ = d.beside.Get(kind)
	}
	if kind == setting.Pixel && len(s.Numbers) > 1 { // a column of a table of results
		return ""
	}
	return s.Text
}
