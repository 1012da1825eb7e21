package meter

import (
	"math"
	"slices"
)

// Quantity is what is sourced or measured.
type Quantity int

// The quantities. Resistance can only be measured.
const (
	Voltage Quantity = iota
	Current
	Resistance
)

// Other returns the quantity that is limited while q is sourced.
func (q Quantity) Other() Quantity { return 1 - q }

// Keyword returns the quantity's name in SCPI.
func (q Quantity) Keyword() string { return [...]string{"VOLTage", "CURRent", "RESistance"}[q] }

// Model is one member of either family.
type Model struct {
	Name     string
	Touch    bool         // of the 2450 family
	Ranges   [2][]float64 // by their names, rising
	Corners  [][2]float64 // V and A: the envelope is their union
	Ceilings []float64    // the steps of the voltage protection
}

// Models returns every model, from table 6-1 of the Series 2400 User's Manual
// and the 2450 family's specifications.
func Models() []Model {
	type list = []float64
	type corners = [][2]float64
	amps := list{1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1}
	threeAmps, fiveAmps := slices.Concat(amps[1:], list{3}), slices.Concat(amps[1:], list{5})
	nanoamps, sevenAmps := slices.Concat(list{1e-8, 1e-7}, amps), slices.Concat(amps, list{4, 5, 7})
	m2425 := Model{"2425", false, [2]list{{0.2, 2, 20, 100}, threeAmps}, corners{{21, 3.15}, {105, 1.05}},
		list{10, 20, 30, 40, 50, 60, 80}}
	m2460 := Model{"2460", true, [2]list{{0.2, 2, 7, 10, 20, 100}, sevenAmps},
		corners{{7.35, 7.35}, {10.5, 5.25}, {21, 4.2}, {105, 1.05}}, list{2, 5, 10, 20, 40, 60, 80}}
	m2430, m2461 := m2425, m2460
	m2430.Name, m2461.Name = "2430", "2461"
	return []Model{
		{"2400", false, [2]list{{0.2, 2, 20, 200}, amps}, corners{{21, 1.05}, {210, 0.105}},
			list{20, 40, 60, 80, 100, 120, 160}},
		{"2401", false, [2]list{{0.2, 2, 20}, amps}, corners{{21, 1.05}}, list{20}},
		{"2410", false, [2]list{{0.2, 2, 20, 1000}, {1e-6, 1e-5, 1e-4, 1e-3, 2e-2, 0.1, 1}},
			corners{{21, 1.05}, {1100, 0.021}}, list{20, 40, 100, 200, 300, 400, 500}},
		{"2420", false, [2]list{{0.2, 2, 20, 60}, threeAmps}, corners{{21, 3.15}, {63, 1.05}},
			list{6, 12, 18, 24, 30, 36, 48}},
		m2425, m2430,
		{"2440", false, [2]list{{0.2, 2, 10, 40}, fiveAmps}, corners{{10.5, 5.25}, {42, 1.05}},
			list{4, 8, 12, 16, 20, 24, 32}},
		{"2450", true, [2]list{{0.02, 0.2, 2, 20, 200}, nanoamps}, corners{{21, 1.05}, {210, 0.105}},
			list{2, 5, 10, 20, 40, 60, 80, 100, 120, 140, 160, 180}},
		m2460, m2461,
		{"2470", true, [2]list{{0.2, 2, 20, 200, 1000}, nanoamps}, corners{{21, 1.05}, {210, 0.105}, {1100, 0.0105}},
			list{20, 40, 100, 200, 300, 400, 500}},
	}
}

// slack allows for the rounding in a value such as 1.05 × 0.1.
const slack = 1 + 1e-9

// Top returns the largest value that a range holds.
func Top(name float64) float64 {
	if name == 1000 {
		return 1100
	}
	return 1.05 * name
}

// Fits reports whether a range holds a value.
func Fits(value, name float64) bool { return math.Abs(value) <= Top(name)*slack }

// Range returns the smallest range that holds a value, or else the largest.
func (m Model) Range(q Quantity, value float64) float64 {
	ranges := m.Ranges[q]
	for _, name := range ranges {
		if Fits(value, name) {
			return name
		}
	}
	return ranges[len(ranges)-1]
}

// Max returns the largest magnitude of q.
func (m Model) Max(q Quantity) float64 { return Top(m.Range(q, math.Inf(1))) * slack }

// MaxLimit returns the largest limit that the envelope allows while q is
// sourced at level.
func (m Model) MaxLimit(q Quantity, level float64) float64 {
	limit := 0.0
	for _, corner := range m.Corners {
		if math.Abs(level) <= corner[q]*slack {
			limit = max(limit, corner[q.Other()]*slack)
		}
	}
	return limit
}
