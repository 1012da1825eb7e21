package view

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/plot"
	"github.com/ivstation/ivstation/fit/joint"
	"github.com/ivstation/ivstation/store"
)

func (s Series) newView() View {
	v := newView(s.Origin())
	v.Title = format.SeriesTitle(s.Series.Series)
	return v
}

// show puts a stored joint fit in place of the newest of its pixel, and reports whether there is one with that ID.
func (s *Series) show(id int64) bool {
	hasID := func(j store.JointFit) bool { return j.ID == id }
	at := slices.IndexFunc(s.fits, hasID)
	if at < 0 || slices.ContainsFunc(s.JointFits(), hasID) {
		return at >= 0
	}
	s.earlier = &s.fits[at]
	if s.Joint != nil {
		s.Joint = s.earlier
	}
	for k, j := range s.Joints {
		if j.Pixel == s.earlier.Pixel {
			s.Joints[k] = *s.earlier
		}
	}
	return true
}

func (s Series) earlierFit() []Block {
	if s.earlier == nil {
		return nil
	}
	return []Block{{Advice: fmt.Sprintf("This is joint fit %d, of %s. There is a newer one.", s.earlier.ID, format.Time(s.earlier.Fitted))}}
}

// fitHistory lists the joint fits, newest first, if some are not shown.
func (s Series) fitHistory() []Block {
	if len(s.fits) <= len(s.JointFits()) {
		return nil
	}
	t := &Table{Columns: []string{"Fit", "Model", "Cells", "RMSE"}}
	for _, j := range slices.Backward(s.fits) {
		row := Cells(fmt.Sprint("Fit ", j.ID), j.Model, fmt.Sprint(max(j.Options.Fit.Cells, 1)), rmse(j.RMSECurrent, j.Unit))
		row[0].Detail = format.Join(", ", format.IfSet(j.Pixel, "pixel %d"), format.Time(j.Fitted))
		if slices.ContainsFunc(s.JointFits(), func(shown store.JointFit) bool { return shown.ID == j.ID }) {
			row[0].Text += " (shown)"
		} else {
			row[0].Link = fmt.Sprintf("/series/%d?fit=%d", s.ID, j.ID)
		}
		t.Rows = append(t.Rows, row)
	}
	return []Block{{Heading: "All joint fits", Table: t}}
}

// jointCircuits draw each joint fit's circuit, with its values at the middle one of its temperatures.
func (s Series) jointCircuits() (blocks []Block) {
	for _, j := range s.JointFits() {
		members := slices.DeleteFunc(slices.Clone(j.Curves), func(m joint.Member) bool { return len(m.Parameters) == 0 })
		if len(members) == 0 {
			continue
		}
		slices.SortStableFunc(members, func(a, b joint.Member) int { return cmp.Compare(a.Temperature, b.Temperature) })
		middle := members[len(members)/2]
		blocks = append(blocks, Block{Heading: format.Join(" ", "The circuit", format.IfSet(j.Pixel, "of pixel %d"), "at", format.Kelvin(middle.Temperature)),
			Aside: j.Pixel != 0, Circuit: plot.CircuitOf(j.Model, middle.Parameters, j.Unit)})
	}
	return blocks
}

func cellsInSeries(cells int) string {
	if cells <= 1 {
		return ""
	}
	return fmt.Sprint(cells, " cells in series")
}
