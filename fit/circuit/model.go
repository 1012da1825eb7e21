// Package circuit evaluates the equivalent circuits of a solar cell, point by
// point or over a whole curve with the Jacobian that a fit needs.
//
// Each circuit is a resistance Rs in series with one or two junctions, and a
// junction is a shunt in parallel with one or two diodes. The first junction
// also carries the photocurrent, which may depend on its voltage. All is in SI units, and the current of a lit
// cell is negative at short circuit.
//
// Parameters are passed as values, in the order of [Model.Parameters]. Currents
// and Rs may be zero; idealities, shunts and voltages must be positive and finite.
package circuit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/fit/internal/kernel"
)

// KOverQ is Boltzmann's constant over the elementary charge, in V/K (CODATA 2018).
const KOverQ = 8.617333262e-5

// ThermalVoltage returns kT/q times the number of cells in series, in V. Zero
// cells means one.
func ThermalVoltage(kelvin float64, cells int) float64 {
	return KOverQ * kelvin * float64(max(cells, 1))
}

// Kind is the physical dimension of a parameter.
type Kind int

// The kinds of parameter.
const (
	Current    Kind = iota // A, or A/cm²
	Ideality               // a pure number
	Resistance             // Ω, or Ω·cm²
	Voltage                // V
)

// Parameter describes one of a model's parameters.
type Parameter struct {
	Name string
	Kind Kind
}

// Model is an equivalent circuit. It is safe for concurrent use.
type Model struct {
	name, description string
	parameters        []Parameter
	roles             []Role
	layout            kernel.Layout
}

// The models. With a = n·kT/q, a diode at voltage U carries I0·(exp(U/a) − 1).
var (
	// Opposed is the opposed two-diode model of de Castro and others: the cell's
	// diode D1 with its shunt Rp1, in series with a reversed diode D2 and its shunt Rp2.
	Opposed = declare("opposed", "one diode and a contact barrier", nil,
		part{"I01", MainSaturation}, part{"n1", MainIdeality}, part{"Rp1", Shunt},
		part{"I02", OpposedSaturation}, part{"n2", OpposedIdeality}, part{"Rp2", OpposedShunt}, part{"Rs", Series}, part{"Iph", Photocurrent})
	// Opposed3 adds a forward diode D3 across D2 (de Castro et al., Sol. Energy 135 (2016) 590).
	Opposed3 = declare("opposed3", "one diode and a contact barrier that opens at high voltage", Opposed,
		part{"I03", BypassSaturation}, part{"n3", BypassIdeality})
	// Single is one diode and a shunt.
	Single = declare("single", "one diode", nil,
		part{"I0", MainSaturation}, part{"n", MainIdeality}, part{"Rsh", Shunt}, part{"Rs", Series}, part{"Iph", Photocurrent})
	// Double is two parallel diodes and a shunt.
	Double = declare("double", "two diodes in parallel", nil,
		part{"I01", MainSaturation}, part{"n1", MainIdeality}, part{"I02", ParallelSaturation}, part{"n2", ParallelIdeality},
		part{"Rsh", Shunt}, part{"Rs", Series}, part{"Iph", Photocurrent})

	_ = declare("collection", "one diode and collection that depends on voltage", Single, collection...)
	_ = declare("double+opposed", "two diodes in parallel and a contact barrier", Opposed, secondDiode...)
	_ = declare("double+opposed3", "two diodes in parallel and a contact barrier that opens at high voltage", Opposed3, secondDiode...)
	_ = declare("collection+opposed", "one diode, collection that depends on voltage, and a contact barrier", Opposed, collection...)
	_ = declare("collection+opposed3", "one diode, collection that depends on voltage, and a contact barrier that opens at high voltage", Opposed3, collection...)
)

var (
	secondDiode = []part{{"I04", ParallelSaturation}, {"n4", ParallelIdeality}}
	collection  = []part{{"Vbi", BuiltInVoltage}, {"Vc", CollectionVoltage}}
)

// declared holds the models in the order of their declarations.
var declared []*Model

// part is a parameter's name and role.
type part struct {
	name string
	role Role
}

// declare adds a model with the parameters of base, if that is not nil, and then these.
func declare(name, description string, base *Model, parts ...part) *Model {
	m := &Model{name: name, description: description}
	if base != nil {
		m.parameters, m.roles = base.Parameters(), base.Roles()
	}
	for _, p := range parts {
		m.parameters, m.roles = append(m.parameters, Parameter{p.name, p.role.Kind()}), append(m.roles, p.role)
	}
	m.layout = kernel.Layout{Rs: m.Find(Series), Iph: m.Find(Photocurrent), Vbi: m.Find(BuiltInVoltage)}
	for _, j := range m.Junctions() {
		junction := kernel.Junction{Shunt: j.Shunt}
		for _, at := range j.Reversed {
			junction.Diodes = append(junction.Diodes, kernel.Diode{I0: at, Polarity: -1})
		}
		for _, at := range j.Forward {
			junction.Diodes = append(junction.Diodes, kernel.Diode{I0: at, Polarity: 1})
		}
		m.layout.Junctions = append(m.layout.Junctions, junction)
	}
	declared = append(declared, m)
	return m
}

// Junction holds the positions of a junction's parameters: its shunt, and its
// diodes' saturation currents. A diode's ideality is the next parameter.
type Junction struct {
	Shunt             int
	Forward, Reversed []int
}

// Junctions returns the junction that carries the photocurrent, then any other.
func (m *Model) Junctions() []Junction {
	find := func(a, b Role) []int {
		return slices.DeleteFunc([]int{m.Find(a), m.Find(b)}, func(at int) bool { return at < 0 })
	}
	all := []Junction{{Shunt: m.Find(Shunt), Forward: find(MainSaturation, ParallelSaturation)}}
	if m.Has(OpposedShunt) {
		all = append(all, Junction{m.Find(OpposedShunt), find(BypassSaturation, -1), find(OpposedSaturation, -1)})
	}
	return all
}

// Models returns every model, those with fewer parameters first.
func Models() []*Model {
	models := slices.Clone(declared)
	slices.SortStableFunc(models, func(a, b *Model) int { return a.Len() - b.Len() })
	return models
}

// Names returns the names that Lookup takes, that of Opposed first.
func Names() []string {
	names := make([]string, len(declared))
	for k, m := range declared {
		names[k] = m.name
	}
	return names
}

// Lookup returns the model with this name, in any letter case.
func Lookup(name string) (*Model, error) {
	if at := slices.Index(Names(), strings.ToLower(name)); at >= 0 {
		return declared[at], nil
	}
	return nil, fmt.Errorf("unknown model %q: use one of %s", name, strings.Join(Names(), ", "))
}

// Contained returns the models that this one becomes when some of its elements
// are switched off, those with fewer parameters first.
func (m *Model) Contained() []*Model {
	return slices.DeleteFunc(Models(), func(other *Model) bool {
		return other.Len() >= m.Len() || slices.ContainsFunc(other.roles, func(r Role) bool { return !m.Has(r) })
	})
}

// Roles returns those of the parameters, in their order.
func (m *Model) Roles() []Role { return slices.Clone(m.roles) }

// Find returns the position of the parameter with this role, or −1.
func (m *Model) Find(role Role) int { return slices.Index(m.roles, role) }

// Has tells whether a parameter has this role.
func (m *Model) Has(role Role) bool { return m.Find(role) >= 0 }

// Description says in a few words what the circuit is.
func (m *Model) Description() string { return m.description }

// Meaning says in a few words what a parameter is; nothing if the model lacks it.
func (m *Model) Meaning(parameter string) string {
	if at := m.Index(parameter); at >= 0 {
		return roles[m.roles[at]].meaning
	}
	return ""
}

// Name returns the name that Lookup takes.
func (m *Model) Name() string { return m.name }

// Len returns the number of parameters.
func (m *Model) Len() int { return len(m.parameters) }

// Parameters describes the parameters, in the order that every call takes them.
func (m *Model) Parameters() []Parameter { return slices.Clone(m.parameters) }

// Index returns the position of the parameter with this name, in any letter
// case, or −1.
func (m *Model) Index(name string) int {
	return slices.IndexFunc(m.parameters, func(p Parameter) bool { return strings.EqualFold(p.Name, name) })
}

// Current returns the current at voltage v, for parameters p and thermal voltage vt.
func (m *Model) Current(p []float64, vt, v float64) float64 {
	var n network
	n.set(m, p, vt)
	i, _ := n.current(v)
	return i
}

// Voltage returns the voltage at current i, for parameters p and thermal voltage vt.
func (m *Model) Voltage(p []float64, vt, i float64) float64 {
	var n network
	n.set(m, p, vt)
	v, _, _ := n.voltage(i)
	return v
}
