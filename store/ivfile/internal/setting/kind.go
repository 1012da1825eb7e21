package setting

import (
	"regexp"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/store/ivfile/internal/heading"
)

// Kind is what a setting gives.
type Kind int

// The kinds.
const (
	none Kind = iota
	Area
	Temperature
	Irradiance
	Dark   // Numbers is 1 for dark and 0 for lit
	Sample // Text is the name
	Cell   // Text names a cell on the sample
	Device // Text names a cell, or the instrument
	Batch  // Text is the name
	Pixel  // Text is its number or letter
	Title  // Text names a curve
	Cells  // in series
	Limit  // of the current
	Jsc    // the lab's result: Jsc, with a density's unit or none
	Isc
	SunsVoc // the table holds Voc and Isc at many light levels

	VoltageUnit // Text is the unit
	CurrentUnit
)

var (
	// A stem may be part of a longer word, as in "Messtemperatur".
	areaStems        = regexp.MustCompile(`^(?:area|área|aire|surface|alan)$|fl(?:ä|ae)che|superf[ií]cie|oppervlak|powierzchni|plocha|площад|面积|面積|면적`)
	temperatureStems = regexp.MustCompile(`^(?:temp|tcell)$|temp[eé]rat|teplot|lämpötila|sıcaklık|температур|温度|溫度|온도`)
	foreignStems     = regexp.MustCompile(`r[eé]f[eé]ren|lamp|anneal|^tempertemp|recuit|recocido|ausheiz|koeffizient|hotplate|отжиг|退火`)
	sizeWords        = heading.NewWords(`a size mask aperture`)
	lightWords       = heading.NewWords(`irradiance irradiation intensity illumination illuminated insolation light sun suns pin incident
		intensität einstrahlung bestrahlungsstärke irradiancia irradiância irraggiamento instraling éclairement освещенность 辐照度 照度 光强`)
	lightSymbols = heading.NewWords(`g e number`) // the last as in "number of suns"
	scanLight    = heading.NewWords(`light illuminated`)
	// foreignWords show that a key is about something else than the cell under test.
	foreignWords = heading.NewWords(`ref diode photodiode monitor coefficient coeff deposition
		factor correction corr tolerance error std step rate colour color min max start stop soak soaking time wait delay`)
	secondBest = heading.NewWords(`set setpoint target nominal ambient room total substrate`)
	darkValues = heading.NewWords(`dark dunkel off no false 0 none`)
	litValues  = heading.NewWords(`light illuminated on yes true 1`)
	sunsVoc    = regexp.MustCompile(`^(?:suns|isc|jsc)[-_ /]?voc$`)
	// keys are matched whole, by their words.
	keys = map[string]Kind{
		"sample": Sample, "samplename": Sample, "sampleid": Sample, "probe": Sample, "probenname": Sample, "样品": Sample, "试样": Sample,
		"cellname": Cell, "cellid": Cell, "devicename": Cell, "deviceid": Cell, "device": Device, "curve": Title, "curvename": Title,
		"substratename": Sample, "substrateid": Sample, "batch": Batch, "batchname": Batch, "batchid": Batch,
		"pixel": Pixel, "pixelnumber": Pixel, "pixelno": Pixel, "pixelid": Pixel,
		"cellsinseries": Cells, "seriescells": Cells, "numberofcellsinseries": Cells,
		"compliance": Limit, "currentcompliance": Limit, "compliancecurrent": Limit, "currentlimit": Limit, "ilimit": Limit,
		"jsc": Jsc, "isc": Isc,
		"voltageunit": VoltageUnit, "voltageunits": VoltageUnit, "currentunit": CurrentUnit, "currentunits": CurrentUnit,
	}
)

// scale converts a unit to cm², K or W/m².
type scale struct {
	kind           Kind
	factor, offset float64
}

const zeroCelsius = 273.15 // K

var scales = map[string]scale{
	"cm2": {Area, 1, 0}, "sqcm": {Area, 1, 0}, "cm?": {Area, 1, 0}, "cm\ufffd": {Area, 1, 0}, "mm2": {Area, 0.01, 0}, "sqmm": {Area, 0.01, 0},
	"sqrcm": {Area, 1, 0}, "squarecm": {Area, 1, 0}, "cmsq": {Area, 1, 0}, "m2": {Area, 1e4, 0}, "um2": {Area, 1e-8, 0},
	"k": {Temperature, 1, 0}, "kelvin": {Temperature, 1, 0}, "°k": {Temperature, 1, 0},
	"°c": {Temperature, 1, zeroCelsius}, "c": {Temperature, 1, zeroCelsius}, "degc": {Temperature, 1, zeroCelsius},
	"oc": {Temperature, 1, zeroCelsius}, "celsius": {Temperature, 1, zeroCelsius}, "?c": {Temperature, 1, zeroCelsius},
	"\ufffdc": {Temperature, 1, zeroCelsius},
	"°f":      {Temperature, 5.0 / 9, zeroCelsius - 32*5.0/9}, "degf": {Temperature, 5.0 / 9, zeroCelsius - 32*5.0/9},
	"w/m2": {Irradiance, 1, 0}, "wm-2": {Irradiance, 1, 0}, "kw/m2": {Irradiance, 1e3, 0}, "w/cm2": {Irradiance, 1e4, 0},
	"mw/cm2": {Irradiance, 10, 0}, "mwcm-2": {Irradiance, 10, 0}, "mw/cm?": {Irradiance, 10, 0}, "w/m?": {Irradiance, 1, 0},
	"sun": {Irradiance, 1000, 0}, "suns": {Irradiance, 1000, 0}, "%sun": {Irradiance, 10, 0},
}

func knownUnit(compact string) bool {
	_, electrical := heading.ParseUnit(compact)
	return electrical || scales[compact].kind != none
}

// OfColumn returns the setting that a column of a table holds in every row,
// without its numbers.
func OfColumn(title string, h heading.Heading) (Setting, bool) {
	s := Setting{Key: title, Unit: heading.Compact(h.UnitText), Numbers: []float64{0}}
	s.Kind, s.rank = classify(h, &s)
	if h.OnlyUnit() && !strings.Contains(s.Unit, "w") { // a bare W/m² may be the cell's power
		s.Kind = scales[s.Unit].kind
	}
	return s, s.Kind == Area || s.Kind == Temperature || s.Kind == Irradiance
}

func (k Kind) isName() bool {
	return k == Sample || k == Cell || k == Device || k == Batch || k == Pixel || k == Title
}

// NameOfColumn tells which name a column holds, by its heading.
func NameOfColumn(title string) (Kind, bool) {
	kind := keys[strings.Join(heading.Parse(title).Words, "")]
	return kind, kind.isName()
}

// classify also completes s from what only its kind makes clear.
func classify(h heading.Heading, s *Setting) (Kind, int) {
	key, value := strings.Join(h.Words, ""), heading.Fold(s.Text)
	if kind, known := keys[key]; known {
		if kind.isName() || kind == VoltageUnit || kind == CurrentUnit {
			return kindIf(kind, s.Text != "")
		}
		return kindIf(kind, len(s.Numbers) > 0)
	}
	if (key == "mode" || key == "type" || key == "measurement") && sunsVoc.MatchString(value) {
		return SunsVoc, 0
	}
	if isForeign(h) || len(h.Words) == 0 {
		return none, 0
	}
	if dark, stated := statesDark(h, key, value); stated {
		s.Numbers = []float64{0}
		if dark {
			s.Numbers[0] = 1
		}
		return Dark, 0
	}
	if len(s.Numbers) == 0 {
		return none, 0
	}
	return classifyQuantity(h, s)
}

func hasStem(h heading.Heading, stems *regexp.Regexp) bool {
	return slices.ContainsFunc(h.Words, stems.MatchString)
}

func isForeign(h heading.Heading) bool { return h.Has(foreignWords) || hasStem(h, foreignStems) }

// byUnitAlone returns the kind that a unit implies under an unknown key. A temperature
// in °C above that of a damp-heat test is more likely that of a process.
func (s *Setting) byUnitAlone() Kind {
	const hottest = 85 // °C
	unit := scales[s.Unit]
	s.Unnamed = unit.kind == Area || s.Unit == "°c" && s.Numbers[0] <= hottest
	if s.Unnamed {
		return unit.kind
	}
	return none
}

func kindIf(kind Kind, ok bool) (Kind, int) {
	if !ok {
		return none, 0
	}
	return kind, 0
}

func statesDark(h heading.Heading, key, value string) (dark, stated bool) {
	switch {
	case key == "dark" || key == "isdark" || key == "darkmeasurement":
		return value == "" || litValues[value], value == "" || litValues[value] || darkValues[value]
	case value == "dark":
		return true, h.Has(lightWords) || key == "mode" || key == "type" || key == "condition" || key == "measurement"
	case key == "cellilluminated" || key == "illuminated" || key == "light" && value != "1" && value != "0":
		return darkValues[value], darkValues[value] || litValues[value]
	}
	return false, false
}

func classifyQuantity(h heading.Heading, s *Setting) (kind Kind, rank int) {
	last := h.Words[len(h.Words)-1]
	if s.Unit == "" || scales[s.Unit].kind == none {
		// The unit may be the key's last words, as in area_cm2 or "number of suns".
		for _, tail := range []string{strings.Join(h.Words[max(0, len(h.Words)-2):], ""), last} {
			if scales[tail].kind != none && (len(h.Words) > 1 || tail != "c" && tail != "k") && s.Unit == "" {
				s.Unit = tail
			}
		}
	}
	byUnit := scales[s.Unit].kind
	switch {
	case hasStem(h, areaStems), byUnit == Area && h.Has(sizeWords):
		kind = Area
	case hasStem(h, temperatureStems), byUnit == Temperature && h.Words[0] == "t":
		kind = Temperature
	case h.Has(lightWords) && (s.Unit != "" || last != "pin"), byUnit == Irradiance && lightSymbols[h.Words[0]]:
		kind = Irradiance
	default:
		kind, rank = s.byUnitAlone(), 4
	}
	// Unequal numbers under a word such as "light" are the results of a lit scan.
	if s.Unit != "" && byUnit != kind || kind == Irradiance && s.Unit == "" && h.Has(scanLight) && slices.Min(s.Numbers) != slices.Max(s.Numbers) {
		return none, 0
	}
	if h.Has(secondBest) && !strings.Contains(s.Key, "(set") {
		rank += 2
	}
	if s.Unit == "" {
		rank++
	}
	return kind, rank
}
