package web

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/fit/light"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/ivfile"
)

// fileControls say how to read a file. They are no settings.
var fileControls = []control{
	{Name: "voltage-unit", Label: "Voltage unit", Hint: "from the file", Choices: []string{"V", "mV"}},
	{Name: "current-unit", Label: "Current unit", Hint: "from the file", Choices: []string{"A", "mA", "uA", "nA", "mA/cm2", "A/cm2", "A/m2"}},
	{Name: "polarity", Label: "Polarity", Hint: "from the curve", Choices: []string{"normal", "reversed"}},
	{Name: "columns", Label: "Columns", Hint: "1,2", Help: "The voltage and current columns: numbers from 1, or names."},
	{Name: "as", Label: "Read as", Hint: "what it is", Choices: []string{ivfile.AsCurves, ivfile.AsTrack}},
	{Name: "dark", Label: "Dark curves", Toggle: true},
	{Name: "pattern", Label: "Take names from the file's name", Hint: "{batch}/{sample}_px{pixel}*", Wide: true,
		Help: "{sample}, {batch} and {pixel} stand for those names, * for any text, and / for the folder above."},
}

type importPage struct {
	frame
	Fields []control
}

func (s *Server) importPage(w http.ResponseWriter, _ *http.Request) error {
	fields := fieldsOf(s.withoutCell(), controlsNamed("sample", "batch", "area", "irradiance", "temperature", "model"))
	return s.write(w, http.StatusOK, "import", importPage{s.frame("Import", "/import"), slices.Concat(fields, fileControls)})
}

// upload is a file with what its request says of it.
type upload struct {
	name     string
	settings configs.Settings
	*acquire.Importer
}

func (s *Server) readUpload(r *http.Request) (u upload, err error) {
	q := &query{Values: map[string][]string{}}
	for name, values := range r.URL.Query() {
		q.Set(flagName(name), values[0])
	}
	texts := map[string]string{}
	for name := range q.Values {
		if name != "name" && name != "modified" && !hasControl(fileControls, name) {
			texts[name] = q.Get(name)
		}
	}
	u.settings, err = apply(r, s.withoutCell(), texts, controlsFor(fileImport))
	plan := u.settings.Plan
	said := acquire.Statement{Names: ivfile.Names{Sample: plan.Sample, Batch: plan.Batch, Pixel: plan.Pixel}, Note: plan.Note, Dark: q.flag("dark"),
		Options: ivfile.Options{Columns: q.Get("columns"), VoltageUnit: q.Get("voltage-unit"), CurrentUnit: q.Get("current-unit"),
			As: q.Get("as"), Polarity: q.Get("polarity"), Area: plan.Area, Irradiance: plan.Irradiance, Temperature: plan.Temperature}}
	var badPattern, badTime error
	said.Pattern, badPattern = ivfile.ParsePattern(q.Get("pattern"))
	if said.Modified, badTime = time.Parse(time.RFC3339, q.Get("modified")); badTime != nil && q.Has("modified") {
		q.wrong("modified", "a time such as 2026-03-01T14:30:00Z")
	}
	// The name is a label, and is never opened. Only a pattern has a use for its folders.
	name := q.Get("name")
	if q.Get("pattern") == "" {
		name = name[strings.LastIndexAny(name, `/\`)+1:]
	}
	u.name, u.Importer = cmp.Or(format.Shorten(name, 200), "upload"), &acquire.Importer{Station: &s.station, Statement: said}
	return u, cmp.Or(q.err, err, because(invalid, cmp.Or(badPattern, said.Options.Check(), plan.Fit.Check())))
}

func (s *Server) importFile(w http.ResponseWriter, r *http.Request) error {
	u, err := s.readUpload(r)
	if err != nil {
		return err
	}
	if r.ContentLength > ivfile.MaxBytes {
		return refuse(tooLarge, "%s is larger than %d MB; split it", u.name, ivfile.MaxBytes>>20)
	}
	if strings.HasPrefix(r.Header.Get("Content-Type"), "multipart/") {
		return refuse(invalid, "send the file's bytes as the whole body, not as a form")
	}
	select {
	case s.importing <- struct{}{}:
		defer func() { <-s.importing }()
	case <-r.Context().Done():
		return r.Context().Err()
	}
	file, err := ivfile.Read(io.LimitReader(r.Body, ivfile.MaxBytes+1), u.name, u.Options)
	if found, isLog := errors.AsType[*ivfile.LogError](err); isLog {
		return s.importLogs(w, r, u, found)
	}
	if errors.Is(err, ivfile.ErrTooLarge) {
		return because(tooLarge, err)
	} else if err != nil {
		return because(unusable, err)
	}
	answer := imported{Understood: []string{}}
	for k, c := range file.Curves {
		if u.Dark {
			file.Curves[k].MarkDark()
		}
		answer.Understood = append(answer.Understood, c.Understood)
	}
	for _, sweep := range acquire.Split(file, acquire.FromFile(file)) {
		if err := s.keep(r.Context(), u, file, sweep, &answer); err != nil {
			return err
		}
	}
	if fromPage(r) {
		answer.Summary = summary(answer.curves)
	}
	return writeJSON(w, http.StatusOK, answer)
}

// importLogs stores a tracker's logs as tracks.
func (s *Server) importLogs(w http.ResponseWriter, r *http.Request, u upload, found *ivfile.LogError) error {
	answer := imported{Understood: []string{}}
	for _, log := range found.Logs {
		track, result, err := u.ImportLog(found.File, log, u.settings.Track().Stability)
		if err != nil {
			return err
		}
		d, err := kindRoutes{s, store.KindTrack}.heading(track.ID, view.Extent{}, false)
		if err != nil {
			return err
		}
		d.tell(track.Notices...)
		answer.Corrected = answer.Corrected || result.Corrected
		answer.Added, answer.Runs, answer.Understood = answer.Added || result.Added, append(answer.Runs, d), append(answer.Understood, log.Understood)
	}
	if fromPage(r) {
		answer.Summary = []format.Pair{{Label: "Sample", Value: found.Logs[0].Sample}, {Label: "Batch"}, {Label: "Pixel"},
			{Label: "Curve", Value: format.Count(len(found.Logs), "track")}}
	}
	return writeJSON(w, http.StatusOK, answer)
}

// imported is the answer to an upload. Scripts rely on its JSON form.
type imported struct {
	Added      bool          `json:"added"`
	Corrected  bool          `json:"corrected"`
	Understood []string      `json:"understood"`
	Runs       []document    `json:"runs"`
	Summary    []format.Pair `json:"summary,omitempty"` // for the page alone

	curves []store.Entry
}

// keep stores a file's sweep and then fits it, or corrects the one that is stored. A curve that cannot be fitted is
// still imported.
func (s *Server) keep(ctx context.Context, u upload, file ivfile.File, sweep store.Sweep, answer *imported) error {
	plan := u.settings.Plan
	for k := range sweep.Curves {
		c := &sweep.Curves[k]
		c.Temperature = cmp.Or(c.Temperature, s.settings.Plan.Temperature)
	}
	result, err := u.Import(ctx, file, &sweep)
	if err == nil && result.Added && !plan.NoFit {
		plan.Fit.Cells = cmp.Or(plan.Fit.Cells, file.Curves[0].Cells)
		err = s.station.Refit(ctx, &sweep, plan.Fit)
	}
	d := fitDocument(sweep, err)
	if errors.As(err, new(acquire.FitError)) {
		err = nil
	}
	answer.curves = append(answer.curves, sweep.Entries()...)
	d.tell(u.settings.Notices()...)
	answer.Added, answer.Corrected, answer.Runs = answer.Added || result.Added, answer.Corrected || result.Corrected, append(answer.Runs, d)
	return err
}

// summary is the best of the curves, as a row of the page's table.
func summary(curves []store.Entry) []format.Pair {
	if len(curves) == 0 {
		return []format.Pair{}
	}
	best := slices.MaxFunc(curves, func(a, b store.Entry) int {
		return cmp.Or(cmp.Compare(a.Merit.Efficiency, b.Merit.Efficiency), cmp.Compare(a.Merit.Pmpp, b.Merit.Pmpp))
	})
	row := []format.Pair{{Label: "Sample", Value: format.Shorten(best.Sample, 20)}, {Label: "Batch", Value: best.Batch}, {Label: "Pixel", Value: format.IfSet(best.Pixel, "%d")}, {Label: "Curve"}}
	if len(curves) > 1 {
		row[3].Value = format.IfSet(len(curves), "best of %d")
	}
	figures := view.EntrySummary(best)
	return append(row, figures[:slices.IndexFunc(figures, func(p format.Pair) bool { return p.Label == "Pmpp" })]...)
}

// gatherImports makes a temperature or a light series of imported sweeps, and analyses it.
func (s *Server) gatherImports(w http.ResponseWriter, r *http.Request) error {
	texts, err := readTexts(w, r)
	if err != nil {
		return err
	}
	axis := take(texts, "axis")
	sweeps, unread := s.importedSweeps(take(texts, "sweeps"))
	settings, err := apply(r, s.withoutCell(), texts, slices.Concat(controlsFor(seriesRefit), controlsNamed("suns")))
	plan := settings.Series()
	if err = cmp.Or(unread, err, because(invalid, plan.JointOptions().Check())); err != nil {
		return err
	}
	if err := checkOneUnit(sweeps); err != nil {
		return err
	}
	var series store.Series
	switch axis {
	case store.AxisLight:
		series, err = s.station.GatherImportedLight(r.Context(), sweeps, plan.Suns, light.Options{Fit: settings.Plan.Fit})
	case "temperature":
		if series, err = s.station.Gather(sweeps); err != nil {
			return because(unusable, err)
		}
		_, err = s.station.RefitSeries(r.Context(), series.ID, plan.JointOptions())
	default:
		err = because(invalid, notice.Refusef("axis", "the axis must be temperature or light"))
	}
	if series.ID == 0 {
		return err
	}
	return kindRoutes{s, store.KindSeries}.writeChanged(w, series.ID, err, settings.Notices())
}

// checkOneUnit refuses files whose units were guessed differently: a dim curve in
// mA/cm² looks like a bright one in A/cm².
func checkOneUnit(sweeps []store.Sweep) error {
	guesses := map[notice.Notice]bool{}
	for _, sweep := range sweeps {
		for _, c := range sweep.Curves {
			if at := slices.IndexFunc(c.Notices, func(n notice.Notice) bool { return n.Setting == "current-unit" }); at >= 0 {
				guesses[c.Notices[at]] = true
			}
		}
	}
	if len(guesses) > 1 {
		return because(unusable, notice.Refusef("current-unit", "the files do not state their current's unit, and no one guess suits them all; "+
			"import them again with the right one, and then make the series"))
	}
	return nil
}

func (s *Server) importedSweeps(list string) (sweeps []store.Sweep, err error) {
	const most = 1000
	q := &query{Values: map[string][]string{"id": {list}}}
	ids := q.ids()
	if q.err != nil || len(ids) < 2 || len(ids) > most {
		return nil, refuse(invalid, "a series takes the IDs of 2 to %d sweeps", most)
	}
	for _, id := range ids {
		sweep, err := s.station.Store.Sweep(id)
		if err != nil {
			return nil, err
		}
		if sweep.FileID == 0 {
			return nil, refuse(invalid, "sweep %d was measured here; only imports can be made a series", id)
		}
		sweeps = append(sweeps, sweep)
	}
	return sweeps, nil
}
