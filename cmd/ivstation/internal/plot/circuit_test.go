package plot

import (
	"slices"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/iv"
)

func TestEveryModelIsDrawnWithEachParameterOnce(t *testing.T) {
	for _, model := range circuit.Models() {
		cell := circuit.Cell{Model: model, Parameters: slices.Repeat([]float64{2}, model.Len())}
		svg := CircuitOf(model.Name(), estimates(cell, 0.1), iv.Ampere).Element()
		for _, p := range model.Parameters() {
			if n := strings.Count(svg, ">"+p.Name+" = 2.0") + strings.Count(svg, ">"+p.Name+"<"); n != 1 {
				t.Errorf("%s has %s %d times", model.Name(), p.Name, n)
			}
		}
	}
	if CircuitOf("of a later version", nil, iv.Ampere) != nil {
		t.Error("an unknown model is drawn")
	}
}

func TestTheOpposedCircuitsShapeAndItsOpenValues(t *testing.T) {
	values := estimates(circuit.Tada(), 0.1)
	values[circuit.Opposed.Index("Rp2")].Estimate = fit.Estimate{Value: 7770, Low: 1200, High: iv.Unknown(), Status: fit.Undetermined}
	values[circuit.Opposed.Index("n1")].Estimate = fit.Estimate{Value: 2, Status: fit.Fixed}
	c := CircuitOf("opposed", values, iv.Ampere)
	var shape [][]symbol
	for _, group := range c.groups {
		var symbols []symbol
		for _, e := range group {
			symbols = append(symbols, e.symbol)
		}
		shape = append(shape, symbols)
	}
	if want := [][]symbol{{resistor}, {forwardDiode, resistor, source}, {reversedDiode, resistor}}; !slices.EqualFunc(shape, want, slices.Equal) {
		t.Errorf("the circuit is %v", shape)
	}
	if svg := c.Element(); !strings.Contains(svg, ">Rp2 undetermined<") || strings.Contains(svg, "7.77 k") || !strings.Contains(svg, "n1 = 2.000 (fixed)") {
		t.Errorf("got %s", svg)
	}
}
