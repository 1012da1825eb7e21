package ivfile

import (
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/light"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store/ivfile/internal/heading"
	"github.com/ivstation/ivstation/store/ivfile/internal/setting"
)

// SunsVoc starts the label of a curve that is no scan, but a table of the Voc and the Isc at many light levels.
const SunsVoc = "Suns-Voc"

var vocWords, iscWords = heading.NewWords(`voc uoc`), heading.NewWords(`isc jsc`)

// labelSunsVoc goes by the settings, or by the headings of the two columns.
func (d *draft) labelSunsVoc() {
	if _, stated := d.setting(setting.SunsVoc); stated || d.pair.V.Has(vocWords) && d.pair.I.Has(iscWords) {
		d.Label = joinLabels(SunsVoc, d.Label)
	}
}

// levelInName has the groups: a number, and its unit. A p may stand for the decimal point.
var levelInName = regexp.MustCompile(`(?i)(?:^|[^\d.,])(\d+(?:[.,p]\d+)?(?:e[-+]?\d+)?)[ _-]?(suns?|% ?suns?|mw[ _/]?cm|w[ _/]?m-?[2²])(?:[^a-z]|$)`)

// SunsInName returns the light level that a file's name or a curve's label states, as in
// "A3_0.5sun.csv" or "50 mW/cm2", or zero.
func SunsInName(name string) float64 {
	match := levelInName.FindStringSubmatch(name)
	if match == nil {
		return 0
	}
	value, err := strconv.ParseFloat(strings.NewReplacer(",", ".", "p", ".", "P", ".").Replace(match[1]), 64)
	if err != nil {
		return 0
	}
	return value / map[byte]float64{'s': 1, '%': 100, 'm': light.OneSun / 10, 'w': light.OneSun}[strings.ToLower(match[2])[0]]
}

// LightRecord is the analysis of a light series, to be written.
type LightRecord struct {
	SeriesID  int64 // zero if the series is not stored
	Sample    string
	Pixel     int
	Simulated bool
	Result    light.Result
}

// WriteLight writes, as CSV or xlsx, a row for each figure of the series, of each of its levels, and of its joint fit.
func WriteLight(w io.Writer, format Format, records []LightRecord) error {
	var rows [][]cell
	for _, record := range records {
		r := record.Result
		remarks := textCell(strings.Join(notice.Strings(r.Notices), " "))
		eachLightFigure(r, func(name string, suns float64, e fit.Estimate, unit string) {
			rows = append(rows, []cell{numberCell(unlessZero(float64(record.SeriesID))), textCell(record.Sample), numberCell(unlessZero(float64(record.Pixel))),
				flagCell(record.Simulated), numberCell(r.Temperature), textCell(string(r.LevelsFrom)), textCell(name), numberCell(unlessZero(suns)),
				valueCell(e), numberCell(e.Low), numberCell(e.High), textCell(unit), textCell(string(e.Status)), remarks})
			remarks = cell{}
		})
	}
	return writeGrid(w, format, gridOf("Light", []string{"Series", "Sample", "Pixel", "Simulated", "Temperature (K)", "Levels from", "Quantity", "Suns",
		"Value", "Low", "High", "Unit", "Status", "Notices"}, rows))
}

func eachLightFigure(r light.Result, add func(name string, suns float64, e fit.Estimate, unit string)) {
	current, resistance := plainUnit("Iph", r.Unit), plainUnit("Rs", r.Unit)
	plain := func(value iv.Number) fit.Estimate {
		if !value.Known() {
			return fit.Estimate{Value: value, Low: value, High: value, Status: fit.Undetermined}
		}
		return fit.Estimate{Value: value, Low: iv.Unknown(), High: iv.Unknown(), Status: fit.OK}
	}
	add("ideality", 0, r.Ideality, "")
	add("isc_exponent", 0, r.IscExponent, "")
	add("pseudo_ff", r.Suns, r.PseudoFF, "")
	add("rs", r.Suns, r.Rs, resistance)
	add("rsh", 0, r.Rsh, resistance)
	if l := r.Losses; l != nil {
		add("ideal_ff", r.Suns, plain(l.Ideal), "")
		add("ff_loss_recombination", r.Suns, l.Recombination, "")
		add("ff_loss_shunt", r.Suns, l.Shunt, "")
		add("ff_loss_series", r.Suns, l.Series, "")
	}
	for _, l := range r.Levels {
		add("voc", l.Suns, l.Voc, "V")
		add("isc", l.Suns, l.Isc, current)
		add("ff", l.Suns, plain(l.FF), "")
		add("pseudo_current", l.Suns, plain(l.PseudoCurrent), current)
		add("shunt_share", l.Suns, plain(l.ShuntShare), "")
	}
	for _, l := range r.Local {
		add("local_ideality", l.Suns, l.Ideality, "")
		add("apparent_ideality", l.Suns, l.Apparent, "")
	}
	if r.Joint == nil {
		return
	}
	add("joint_misfit", 0, plain(r.Joint.Misfit), "")
	for _, p := range r.Joint.Parameters {
		add("joint_"+p.Name, 0, p.Estimate, plainUnit(p.Name, r.Unit))
	}
	for k, member := range r.Joint.Curves {
		for _, p := range member.Parameters {
			if _, shared := r.Joint.Parameters.Get(p.Name); !shared {
				add("joint_"+p.Name, r.Curves[k].Suns, p.Estimate, plainUnit(p.Name, r.Unit))
			}
		}
	}
}
