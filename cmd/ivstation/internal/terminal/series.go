package terminal

import (
	"fmt"
	"slices"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/jsonline"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/store"
)

// Series prints how a series ended and its joint fit, with the warnings.
func (c *Console) Series(series store.Series) {
	if c.JSON {
		PrintJSON(c, jsonline.OfSeries(series))
	} else {
		c.Printf("\n%s\n", heading("Series", series.Run))
	}
	if series.Joint == nil {
		return
	}
	if !c.JSON {
		c.laws(*series.Joint)
	}
	for _, warning := range series.Joint.Warnings {
		c.Warn(warning)
	}
}

func (c *Console) laws(joint store.JointFit) {
	unit := joint.Unit
	c.Printf("  Joint fit: %s model, %s objective; RMSE %s over %s\n", joint.Model, joint.Objective,
		rmse(joint.RMSECurrent, unit), format.Count(len(joint.Curves), "curve"))
	rows := [][]string{{"", "law", "coefficient", "value", "95 % interval"}}
	var notes [][]string
	for _, name := range parameterNames(joint) {
		law := joint.Laws[name]
		lead := []string{name, format.Law(law.Law)}
		if len(law.Coefficients) == 0 {
			rows = append(rows, append(lead, "", "", ""))
		}
		for _, coefficient := range format.Coefficients(name, law, unit) {
			rows = append(rows, append(lead, coefficient.Name, coefficient.Value, coefficient.Interval))
			lead = []string{"", ""}
		}
		if law.Note != "" {
			notes = append(notes, []string{name, law.Note})
		}
	}
	c.Table("    ", rows)
	if len(notes) > 0 {
		c.Printf("  Choice of laws\n")
		c.Table("    ", notes)
	}
	c.freeParameters(joint, unit)
	rows = nil
	if len(joint.Trends) > 0 {
		c.Printf("  Trends of the measured figures\n")
	}
	for _, trend := range format.Trends(joint.Trends, unit) {
		rows = append(rows, []string{trend.Name, trend.Value, trend.Interval})
	}
	c.Table("    ", rows)
}

// parameterNames are in the model's order.
func parameterNames(joint store.JointFit) (names []string) {
	for _, member := range joint.Curves {
		for _, p := range member.Parameters {
			if !slices.Contains(names, p.Name) {
				names = append(names, p.Name)
			}
		}
	}
	return names
}

// freeParameters gives the values, curve by curve, of those that follow no law.
func (c *Console) freeParameters(joint store.JointFit, unit iv.Unit) {
	var rows [][]string
	for _, name := range parameterNames(joint) {
		for k, member := range joint.Curves {
			if estimate, ok := member.Parameters.Get(name); ok && joint.Laws[name].Law == "free" {
				value := format.Estimate(estimate, format.ParameterUnit(name, unit))
				rows = append(rows, []string{name, ifKnown(member.Temperature, "%.1f K"), memberName(joint.Members[k], k), value.Value, value.Interval})
			}
		}
	}
	if len(rows) > 0 {
		c.Printf("  Parameters that follow no law\n")
		c.Table("    ", rows)
	}
}

// memberName tells apart curves at one temperature, such as a dark and a lit one.
func memberName(id store.CurveID, position int) string {
	if id.Sweep == 0 {
		return fmt.Sprintf("curve %d of those above", position+1)
	}
	return fmt.Sprintf("sweep %d, curve %d", id.Sweep, id.Curve)
}
