package ivfile

import (
	"encoding/json"
	"io"
	"math"

	"github.com/ivstation/ivstation/fit/iv"
)

// CellRecord is one cell, to be written with the scans that stand for it.
type CellRecord struct {
	Names
	Forward, Reverse *Record // nil if there is none
	// The plan's delay and pre-bias time in s, its pre-bias in V, and its light soak
	// in s. Each is unknown for an imported scan.
	Delay, PreBias, PreBiasTime, LightSoak iv.Number
}

// WritePerovskite writes a row for each cell, under the field names and in the units
// of the Perovskite Database's JV section (as in NOMAD's schema). The default figures
// and the conditions are the reverse scan's, or else the forward one's.
func WritePerovskite(w io.Writer, format Format, cells []CellRecord) error {
	var header []string
	for _, f := range (CellRecord{}).fields() {
		header = append(header, f.heading)
	}
	rows := make([][]cell, len(cells))
	for k, c := range cells {
		for _, f := range c.fields() {
			rows[k] = append(rows[k], f.cell)
		}
	}
	if format != JSON {
		return writeGrid(w, format, gridOf("Cells", header, rows))
	}
	for _, row := range rows {
		line := map[string]any{}
		for k, c := range row {
			line[header[k]] = orNull(c.text)
			if c.isNumber {
				line[header[k]] = c.number
			}
		}
		if err := json.NewEncoder(w).Encode(line); err != nil {
			return err
		}
	}
	return nil
}

func (c CellRecord) fields() []field {
	const zeroCelsius = 273.15 // K
	forward, reverse := fromNull(c.Forward), fromNull(c.Reverse)
	main, direction := reverse, "Reversed"
	if c.Reverse == nil {
		main, direction = forward, "Forward"
	}
	fields := []field{{"Batch", textCell(c.Batch)}, {"Sample", textCell(c.Sample)}, {"Pixel", numberCell(unlessZero(float64(c.Pixel)))},
		{"Source", textCell(main.Source)}, {"Simulated", flagCell(forward.Simulated || reverse.Simulated)},
		{"Reverse sweep", numberCell(unlessZero(float64(reverse.SweepID)))}, {"Forward sweep", numberCell(unlessZero(float64(forward.SweepID)))}}
	add := func(prefix string, more ...field) {
		for _, f := range more {
			fields = append(fields, field{"JV_" + prefix + f.heading, f.cell})
		}
	}
	add("reverse_scan_", reverse.scanFields()...)
	add("forward_scan_", forward.scanFields()...)
	for _, f := range main.scanFields()[:4] {
		way := cell{}
		if f.isNumber {
			way = textCell(direction)
		}
		add("default_", f, field{f.heading + "_scan_direction", way})
	}
	hysteresis := iv.Unknown()
	if forward.SweepID == reverse.SweepID { // between two sweeps the cell may have changed
		hysteresis = iv.HysteresisIndex(forward.Curve, reverse.Curve)
	}
	protocol, seconds, potential := c.preconditioning()
	add("", field{"hysteresis_index", numberCell(hysteresis)}, field{"average_over_n_number_of_cells", numberCell(1)},
		field{"light_intensity", numberCell(unlessZero(main.Curve.Irradiance) / 10)},
		field{"test_temperature", numberCell(unlessZero(main.Curve.Temperature) - zeroCelsius)},
		field{"scan_speed", numberCell(1000 * unlessZero(main.ScanRate))}, field{"scan_delay_time", numberCell(1000 * c.Delay)},
		field{"scan_voltage_step", numberCell(1000 * meanStep(main.Curve.V))}, field{"preconditioning_protocol", textCell(protocol)},
		field{"preconditioning_time", numberCell(seconds)}, field{"preconditioning_potential", numberCell(potential)})
	return append(fields, field{"Area (cm2)", numberCell(unlessZero(main.Curve.Area))})
}

// scanFields start with the four that have defaults. The resistances are the slopes at Voc and at 0 V.
func (r Record) scanFields() []field {
	m, area := r.Curve.Merit(), unlessZero(r.Curve.Area)
	if r.isDensity() {
		area = 1
	}
	return []field{{"Voc", numberCell(m.Voc)}, {"Jsc", numberCell(1000 * m.Jsc)}, {"FF", numberCell(m.FF)}, {"PCE", numberCell(100 * m.Efficiency)},
		{"Vmp", numberCell(m.Vmpp)}, {"Jmp", numberCell(1000 * m.Impp / area)},
		{"series_resistance", numberCell(m.ROc * area)}, {"shunt_resistance", numberCell(m.RSc * area)}}
}

func (c CellRecord) preconditioning() (protocol string, seconds, potential iv.Number) {
	seconds, potential = c.LightSoak+c.PreBiasTime, iv.Unknown()
	switch {
	case c.PreBiasTime > 0 && c.LightSoak > 0:
		return "Light soaking; Potential biasing", seconds, c.PreBias
	case c.PreBiasTime > 0:
		return "Potential biasing", seconds, c.PreBias
	case c.LightSoak > 0:
		return "Light soaking", seconds, potential
	}
	return "", iv.Unknown(), potential
}

func meanStep(v []float64) float64 {
	if len(v) < 2 {
		return math.NaN()
	}
	return math.Abs(v[len(v)-1]-v[0]) / float64(len(v)-1)
}
