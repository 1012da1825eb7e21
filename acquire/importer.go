package acquire

import (
	"cmp"
	"context"
	"encoding/json"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ivstation/ivstation/store"
	"github.com/ivstation/ivstation/store/ivfile"
)

// Statement is what the user says about some files. It outranks what they say
// themselves, and its Names outrank its Pattern. A zero field says nothing.
type Statement struct {
	ivfile.Names
	Pattern ivfile.Pattern
	Note    string
	Options ivfile.Options // with which the files were read
	Dark    bool
	// Modified dates a file that states no time itself; zero leaves the time of the import.
	Modified time.Time
}

// Name gives a sweep from Split the stated names and note, and returns those names.
func (st Statement) Name(sweep *store.Sweep) (ivfile.Names, error) {
	names, err := st.Pattern.Names(sweep.Source, sweep.Sample)
	if err != nil {
		return names, err
	}
	names = ivfile.Names{Sample: cmp.Or(st.Sample, names.Sample), Batch: cmp.Or(st.Batch, names.Batch), Pixel: cmp.Or(st.Pixel, names.Pixel)}
	sweep.Sample, sweep.Batch, sweep.Note = cmp.Or(names.Sample, sweep.Sample), cmp.Or(names.Batch, sweep.Batch), cmp.Or(st.Note, sweep.Note)
	sweep.Reversed = st.Options.Polarity == ivfile.Reversed
	if names.Pixel == 0 {
		return names, nil
	}
	if slices.ContainsFunc(sweep.Curves, func(c store.Curve) bool { return c.Pixel != sweep.Curves[0].Pixel }) {
		return names, refuse("pixel", "its curves are of several pixels, so they cannot all be pixel %d; give no pixel, or take one curve", names.Pixel)
	}
	sweep.Pixel = names.Pixel
	for k := range sweep.Curves {
		sweep.Curves[k].Pixel = names.Pixel
	}
	return names, nil
}

// Importer stores the sweeps of files, and corrects those that are stored already.
type Importer struct {
	Station *Station
	Statement

	// handled has, for each sweep that was stored or found, the first curve of its file. That
	// tells another part of the file from a copy, which must not correct its twin.
	handled map[int64]*ivfile.Curve
}

// Imported tells what became of a sweep.
type Imported struct {
	Added, Corrected bool
	// Other is an earlier sweep from other columns or curves of the same file, or zero.
	Other int64
	// Series are those that were fitted again after a correction.
	Series []int64
}

// Import stores a sweep that Split made of file, and does not fit it. If the same curves of
// the same bytes are stored, *sweep becomes that one. What is stated then corrects it, as
// Station.Correct would, and the rest stays as it was.
func (m *Importer) Import(ctx context.Context, file ivfile.File, sweep *store.Sweep) (result Imported, err error) {
	names, err := m.Name(sweep)
	if err != nil {
		return result, err
	}
	if m.handled == nil {
		m.handled = map[int64]*ivfile.Curve{}
	}
	earlier, other, err := m.find(file, *sweep)
	if err != nil {
		return result, err
	}
	if earlier.ID == 0 {
		if whole, err := m.findUnsplit(file, *sweep, names, other); err != nil || whole.ID != 0 {
			*sweep = whole
			return result, err
		}
		sweep.Started = cmp.Or(sweep.Started, file.Measured(), m.Modified)
		result.Added, err = m.Station.Import(file, sweep)
		result.Other, m.handled[sweep.ID] = other, &file.Curves[0]
		return result, err
	}
	fresh, edit := *sweep, m.edit(names, earlier)
	*sweep = earlier
	if m.handled[earlier.ID] != nil {
		return result, nil
	}
	m.handled[earlier.ID] = &file.Curves[0]
	relit, err := m.takeLevels(sweep, fresh)
	if err != nil || !edit.changes(*sweep) {
		result.Corrected = relit
		return result, err
	}
	edited, failure := m.Station.Correct(ctx, store.KindSweep, earlier.ID, edit)
	*sweep, err = m.Station.Store.Sweep(earlier.ID)
	return Imported{Corrected: true, Series: edited.Series}, cmp.Or(err, failure)
}

// find returns the stored sweep with the same curves, if there is one, and else another reading of the file.
func (m *Importer) find(file ivfile.File, sweep store.Sweep) (same store.Sweep, other int64, err error) {
	db := m.Station.Store
	ids, err := db.ImportsOf(file.SHA256, sweep.Started)
	for _, id := range ids {
		if m.handled[id] == &file.Curves[0] {
			continue
		}
		earlier, err := db.Sweep(id)
		if err != nil {
			return same, 0, err
		}
		switch live := earlier.Discarded.IsZero(); {
		case !sameCurves(earlier, sweep):
			if live && m.handled[id] == nil {
				other = cmp.Or(other, id)
			}
		case live:
			return earlier, 0, nil
		case same.ID == 0:
			same = earlier
		}
	}
	return same, other, err
}

// findUnsplit returns the sweep in which the first release stored all the samples of a file,
// if it holds the curves of this one and the statement changes nothing in it.
func (m *Importer) findUnsplit(file ivfile.File, sweep store.Sweep, names ivfile.Names, other int64) (store.Sweep, error) {
	if other == 0 {
		return store.Sweep{}, nil
	}
	whole, err := m.Station.Store.Sweep(other)
	if err != nil || len(whole.Curves) != len(file.Curves) || len(Split(file, FromFile(file))) == 1 || m.edit(names, whole).changes(whole) {
		return store.Sweep{}, err
	}
	understood := importSettingsOf(whole).Understood
	for _, c := range sweep.Curves {
		if !slices.ContainsFunc(whole.Curves, func(stored store.Curve) bool { return sameCurve(stored, understood[stored.Index], c) }) {
			return store.Sweep{}, nil
		}
	}
	return whole, nil
}

// sameCurves tells whether a stored sweep came from the same places of its file as a fresh one.
func sameCurves(stored, fresh store.Sweep) bool {
	understood := importSettingsOf(stored).Understood
	for k, c := range fresh.Curves {
		if len(stored.Curves) != len(fresh.Curves) || !sameCurve(stored.Curves[k], understood[k], c) {
			return false
		}
	}
	return true
}

// sameCurve takes equal points under any label and heading, which the first release worded otherwise:
// it left the device out of a label, and took settings into a heading.
// Scans that stand one below another share their columns, so only their points tell them apart.
func sameCurve(stored store.Curve, understood string, fresh store.Curve) bool {
	place := func(understood string) string { return ivfile.Curve{Understood: understood}.Place() }
	if place(fresh.Understood) != "" && slices.Equal(stored.V, fresh.V) && slices.Equal(stored.I, fresh.I) {
		return true
	}
	return strings.HasSuffix(fresh.Label, stored.Label) && place(understood) == place(fresh.Understood) &&
		sameButForUnit(stored.V, fresh.V) && sameButForUnit(stored.I, fresh.I)
}

// sameButForUnit tells whether two columns hold the same sizes but for a factor. It ignores
// their order, as a scan's label may have turned it round since it was stored.
func sameButForUnit(a, b []float64) bool {
	shares := func(values []float64) (sizes []float64) {
		var most float64
		for _, value := range values {
			sizes = append(sizes, math.Abs(value))
			if !math.IsNaN(value) {
				most = max(most, math.Abs(value))
			}
		}
		for k := range sizes {
			sizes[k] /= most
		}
		slices.Sort(sizes)
		return sizes
	}
	return slices.EqualFunc(shares(a), shares(b), func(x, y float64) bool { return cmp.Compare(x, y) == 0 || math.Abs(x-y) < 1e-12*x })
}

// edit is the statement as a correction of a stored sweep.
func (m *Importer) edit(names ivfile.Names, stored store.Sweep) Edit {
	o := m.Options
	e := Edit{Polarity: o.Polarity, Dark: m.Dark, Correction: store.Correction{Sample: ifSet(names.Sample), Batch: ifSet(names.Batch),
		Pixel: ifSet(names.Pixel), Note: ifSet(m.Note), Area: ifSet(o.Area), Irradiance: ifSet(o.Irradiance), Temperature: ifSet(o.Temperature)}}
	if (ivfile.Curve{Understood: importSettingsOf(stored).Understood[0]}).Place() != "" { // the station's own files ignore units
		e.VoltageUnit, e.CurrentUnit = o.VoltageUnit, o.CurrentUnit
	}
	return e
}

// takeLevels gives a stored sweep the light levels of a light series' fresh one.
func (m *Importer) takeLevels(stored *store.Sweep, fresh store.Sweep) (changed bool, err error) {
	for k, c := range fresh.Curves {
		if old := &stored.Curves[k]; c.SunsFrom != "" && (old.Suns != c.Suns || old.SunsFrom != c.SunsFrom) {
			old.Suns, old.SunsFrom, old.Irradiance, changed = c.Suns, c.SunsFrom, c.Irradiance, true
		}
	}
	if !changed {
		return false, nil
	}
	return true, m.Station.Store.Reinterpret(*stored, slices.Repeat([]store.Scale{{Voltage: 1, Current: 1}}, len(stored.Curves)))
}

func ifSet[T comparable](value T) *T {
	if value == *new(T) {
		return nil
	}
	return &value
}

func differs[T comparable](given *T, stored T) bool { return given != nil && *given != stored }

// changes tells whether the edit would change an imported sweep, or be refused.
func (e Edit) changes(sweep store.Sweep) bool {
	r, err := e.reinterpret(sweep, 0)
	return err != nil || differs(e.Sample, sweep.Sample) || differs(e.Batch, sweep.Batch) || differs(e.Pixel, sweep.Pixel) ||
		differs(e.Note, sweep.Note) || r.sweep.Reversed != sweep.Reversed ||
		slices.ContainsFunc(r.scales, func(s store.Scale) bool { return s != store.Scale{Voltage: 1, Current: 1} }) ||
		!slices.EqualFunc(sweep.Curves, r.sweep.Curves, func(a, b store.Curve) bool { return sameConditions(a, b) && len(a.Warnings) == len(b.Warnings) })
}

// importSettings are the Settings of an imported sweep.
type importSettings struct {
	Understood []string `json:"understood"` // for each curve
}

func importSettingsOf(sweep store.Sweep) (settings importSettings) {
	if json.Unmarshal(sweep.Settings, &settings) != nil || len(settings.Understood) != len(sweep.Curves) {
		settings.Understood = make([]string, len(sweep.Curves)) // another program stored it
	}
	return settings
}
