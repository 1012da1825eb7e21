package ivfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strings"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/circuit"
)

// WriteSPICE writes a subcircuit for each record that has a fit, and fails if none has.
//
// The diodes are behavioural sources. SPICE's own would follow the simulator's
// temperature, and depart from Shockley's equation in reverse bias.
func WriteSPICE(w io.Writer, records []Record) error {
	var out bytes.Buffer
	out.WriteString("* Solar cells fitted by ivstation. Each holds at the temperature of its fit only.\n" +
		"* SPICE's default tolerance would leave errors of 0.1 % of the current.\n.options reltol=1e-5\n")
	taken := map[string]bool{}
	for k, r := range records {
		if r.Fit == nil {
			continue
		}
		name := r.subcircuitName()
		for taken[name] {
			name += fmt.Sprint("_", k+1)
		}
		taken[name] = true
		if err := r.writeSubcircuit(&out, name); err != nil {
			return fmt.Errorf("subcircuit %s: %w", name, err)
		}
	}
	if len(taken) == 0 {
		return errors.New("none of these curves has a fit to make a subcircuit of; fit them first")
	}
	_, err := out.WriteTo(w)
	return err
}

var notInName = regexp.MustCompile(`[^a-z0-9]+`)

// subcircuitName is in lower case, as SPICE tells no cases apart.
func (r Record) subcircuitName() string {
	const longestSample = 32
	sample := notInName.ReplaceAllString(strings.ToLower(r.Sample), "_")
	name := "cell_" + sample[:min(len(sample), longestSample)]
	if r.SweepID != 0 {
		name += fmt.Sprint("_", r.SweepID)
	}
	if r.Index != 0 {
		name += fmt.Sprint("_", r.Index)
	}
	return strings.Trim(notInName.ReplaceAllString(name, "_"), "_")
}

func (r Record) writeSubcircuit(out *bytes.Buffer, name string) error {
	model, err := circuit.Lookup(r.Fit.Model)
	if err != nil {
		return err
	}
	var values []float64
	for k, p := range model.Parameters() {
		e, found := r.Fit.Parameters.Get(p.Name)
		if !found || !e.Value.Known() || e.Value < 0 || e.Value == 0 && p.Kind != circuit.Current && k != model.Find(circuit.Series) {
			return fmt.Errorf("the fit has no usable value of %s", p.Name)
		}
		values = append(values, float64(e.Value))
	}
	if !(r.Fit.Temperature > 0) {
		return errors.New("the fit has no temperature")
	}
	r.writeComments(out, name)
	n := netlist{out: out, model: model, values: values, thermal: circuit.ThermalVoltage(r.Fit.Temperature, r.Fit.Cells)}
	for _, i := range append([]float64{n.value(circuit.Photocurrent), 1e-3}, r.Curve.I...) {
		if math.Abs(i) > n.largest && !math.IsInf(i, 0) {
			n.largest = math.Abs(i)
		}
	}
	fmt.Fprintf(out, ".subckt %s plus minus", name)
	if r.isDensity() {
		out.WriteString(" params: cm2=1")
		n.times, n.over = "*cm2", "/cm2"
	}
	out.WriteString("\n")
	n.write()
	fmt.Fprintf(out, ".ends %s\n", name)
	return nil
}

// writeComments quotes all text in ASCII, so none can end its line.
func (r Record) writeComments(out *bytes.Buffer, name string) {
	out.WriteString("\n")
	for _, line := range [][2]string{{"sample", r.Sample}, {"curve", r.Label}, {"source", r.Source}, {"note", r.Note}} {
		if line[1] != "" {
			fmt.Fprintf(out, "* %s: %+.200q\n", line[0], line[1])
		}
	}
	if r.Simulated {
		out.WriteString("* The curve was simulated, not measured.\n")
	}
	fmt.Fprintf(out, "* model %+q at %g K, cells in series: %d\n", r.Fit.Model, r.Fit.Temperature, max(r.Fit.Cells, 1))
	for _, p := range r.Fit.Parameters {
		fmt.Fprintf(out, "* %s%s: %s\n", notInComment.ReplaceAllString(p.Name, "?"), r.unitOf(p.Name), describeEstimate(p.Estimate))
	}
	for _, warning := range r.Fit.Warnings {
		fmt.Fprintf(out, "* warning: %+.400q\n", warning)
	}
	if r.Best != nil && r.Best.Model != r.Fit.Model {
		fmt.Fprintf(out, "* The best circuit for this curve is %+q. For its subcircuit, fit that model and export again.\n", r.Best.Model)
	}
	if r.isDensity() {
		fmt.Fprintf(out, "* The fit is of a current density, so give the area. Use: X1 anode cathode %s cm2=0.1\n", name)
	} else {
		fmt.Fprintf(out, "* Use: X1 anode cathode %s\n", name)
	}
}

var notInComment = regexp.MustCompile(`\W`)

func describeEstimate(e fit.Estimate) string {
	switch {
	case e.Status == fit.Fixed:
		return fmt.Sprintf("fixed at %.6g", e.Value)
	case supported(e.Status):
		return fmt.Sprintf("%.6g, 95 %% interval %.6g to %.6g", e.Value, e.Low, e.High)
	}
	return "not determined by the data; the value below only reproduces the curve"
}

// netlist writes the elements of one subcircuit.
type netlist struct {
	out     *bytes.Buffer
	model   *circuit.Model
	values  []float64
	thermal float64 // V
	largest float64 // current of the curve
	// times and over scale a current and a resistance by the area, for a density.
	times, over string
}

func (n netlist) value(role circuit.Role) float64 { return n.values[n.model.Find(role)] }

// write goes from the negative terminal to the positive one.
func (n netlist) write() {
	low := "minus"
	for k, j := range n.model.Junctions() {
		high := fmt.Sprint("j", k+1)
		if k == 0 && n.model.Has(circuit.BuiltInVoltage) {
			n.collectedPhotocurrent(low, high)
		} else if k == 0 {
			fmt.Fprintf(n.out, "Iph %s %s {%g%s}\n", low, high, n.value(circuit.Photocurrent), n.times)
		}
		fmt.Fprintf(n.out, "%s %s %s {%g%s}\n", n.model.Parameters()[j.Shunt].Name, high, low, n.values[j.Shunt], n.over)
		for _, at := range j.Reversed {
			n.diode(at, low, high)
		}
		for _, at := range j.Forward {
			n.diode(at, high, low)
		}
		low = high
	}
	// A source in place of a resistor, which SPICE cannot make zero or tiny.
	fmt.Fprintf(n.out, "Vsense plus s 0\nHRs s %s Vsense {%g%s}\n", low, n.value(circuit.Series), n.over)
}

// collectedPhotocurrent writes Iph·L((Vbi − U)/Vc)/L(Vbi/Vc), with L(x) = coth x − 1/x.
// Near zero, where that form cancels, L is x/3.
func (n netlist) collectedPhotocurrent(low, high string) {
	vbi, vc := n.value(circuit.BuiltInVoltage), n.value(circuit.CollectionVoltage)
	fmt.Fprintf(n.out, ".func langevin(x) {abs(x)<1e-3 ? x/3 : 1/tanh(x)-1/x}\n")
	fmt.Fprintf(n.out, "BIph %s %s I={%g*langevin((%g-V(%s,%s))/%g)/langevin(%g)%s}\n",
		low, high, n.value(circuit.Photocurrent), vbi, high, low, vc, vbi/vc, n.times)
}

// diode goes on as a straight line from a thousand times the largest current, or
// the simulator's first steps would overflow.
func (n netlist) diode(at int, anode, cathode string) {
	saturation, scale := n.values[at], n.values[at+1]*n.thermal
	if saturation == 0 {
		return
	}
	// With ln I0 in the exponent, its argument stays small however small I0 is.
	x := fmt.Sprintf("V(%s,%s)/%g%+g", anode, cathode, scale, math.Log(saturation))
	knee := math.Log(1e3 * max(n.largest, saturation))
	fmt.Fprintf(n.out, "B%s %s %s I={(exp(min(%s,%.3g))*(1+max(%s%+.3g,0))-%g)%s}\n",
		n.model.Parameters()[at].Name, anode, cathode, x, knee, x, -knee, saturation, n.times)
}
