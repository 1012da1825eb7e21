package fit

import (
	"bytes"
	"encoding/json"
	"fmt"

	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/iv"
)

// Status says how far the data support a value.
type Status string

// The statuses of an Estimate.
const (
	OK           Status = "ok"
	Undetermined Status = "undetermined"
	AtBound      Status = "at-bound"
	Fixed        Status = "fixed"
)

// Estimate is a value with its 95 % interval. An open end is unknown.
type Estimate struct {
	Value  iv.Number `json:"value"`
	Low    iv.Number `json:"low"`
	High   iv.Number `json:"high"`
	Status Status    `json:"status"`
}

// Parameter is a named estimate.
type Parameter struct {
	Name string
	Estimate
}

// ParameterUnit returns the unit of a model's parameter for a curve in this
// unit: A or A/cm², Ω or Ω·cm², V, or nothing.
func ParameterUnit(name string, unit iv.Unit) string {
	units := map[circuit.Kind]string{circuit.Current: "A", circuit.Resistance: "Ω", circuit.Voltage: "V"}
	if unit == iv.AmperePerCm2 {
		units[circuit.Current], units[circuit.Resistance] = "A/cm²", "Ω·cm²"
	}
	for _, model := range circuit.Models() {
		if at := model.Index(name); at >= 0 {
			return units[model.Parameters()[at].Kind]
		}
	}
	return ""
}

// Parameters are in the model's order. In JSON they are an object keyed by name.
type Parameters []Parameter

// Get returns the estimate with this name.
func (ps Parameters) Get(name string) (Estimate, bool) {
	for _, p := range ps {
		if p.Name == name {
			return p.Estimate, true
		}
	}
	return Estimate{}, false
}

// MarshalJSON writes an object whose keys keep their order.
func (ps Parameters) MarshalJSON() ([]byte, error) {
	out := []byte{'{'}
	for k, p := range ps {
		member, err := json.Marshal(map[string]Estimate{p.Name: p.Estimate})
		if err != nil {
			return nil, err
		}
		if k > 0 {
			out = append(out, ',')
		}
		out = append(out, member[1:len(member)-1]...)
	}
	return append(out, '}'), nil
}

// UnmarshalJSON reads an object and keeps the order of its keys.
func (ps *Parameters) UnmarshalJSON(data []byte) error {
	*ps = nil
	decoder := json.NewDecoder(bytes.NewReader(data))
	start, err := decoder.Token()
	if err != nil || start == nil {
		return err
	}
	if start != json.Delim('{') {
		return fmt.Errorf("parameters: found %v where an object should start", start)
	}
	for decoder.More() {
		name, err := decoder.Token()
		if err != nil {
			return err
		}
		p := Parameter{Name: fmt.Sprint(name)}
		if err := decoder.Decode(&p.Estimate); err != nil {
			return err
		}
		*ps = append(*ps, p)
	}
	return nil
}
