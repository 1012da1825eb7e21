package fit

import (
	"math"
	"slices"

	"github.com/ivstation/ivstation/fit/circuit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
)

// Result is a fitted curve. Its JSON form holds all of it but Used.
type Result struct {
	Model       string    `json:"model"`
	Algorithm   string    `json:"algorithm"`
	Objective   string    `json:"objective"`
	Seed        uint64    `json:"seed"`
	Evaluations int       `json:"evaluations"`
	Seconds     float64   `json:"seconds"` // wall time of the whole fit
	PointsUsed  int       `json:"points_used"`
	RMSECurrent iv.Number `json:"rmse_current"`
	RMSEVoltage iv.Number `json:"rmse_voltage"`
	// Misfit is the RMS of ΔI/√(Isc² + max(I, 0)²) over the points used, without the
	// first and last measured. In the dark it is that of ΔI/I, with a floor under I.
	// It is zero in a result that was stored without it.
	Misfit iv.Number `json:"misfit,omitzero"`
	// BarrierLoss is the share of the maximum power that the circuit's second junction
	// costs. Best and auto give it for a curve with an S-shape. Its value is unknown if
	// the circuit has no second junction.
	BarrierLoss *Estimate       `json:"barrier_loss,omitempty"`
	Warnings    []string        `json:"warnings"` // the Notices as the command line words them; never nil
	Notices     []notice.Notice `json:"notices,omitempty"`
	Parameters  Parameters      `json:"parameters"`

	Temperature float64 `json:"temperature"` // K, as used
	Cells       int     `json:"cells"`
	Kernel      string  `json:"kernel"`    // the arithmetic path that ran
	Intervals   string  `json:"intervals"` // linear or profile
	// Correlations is indexed as Parameters; rows of fixed ones are unknown.
	Correlations [][]iv.Number `json:"correlations"`
	// Alternative is a second, distinct parameter set that fits equally well.
	Alternative Parameters `json:"alternative,omitempty"`
	// Candidates are the models that auto compared.
	Candidates []Candidate `json:"candidates,omitempty"`
	Advice     *Advice     `json:"advice,omitempty"`

	// Used marks the curve's points that the fit used.
	Used []bool `json:"-"`
}

// Currents returns the fitted curve's current at each voltage. They are NaN
// where the voltage is not finite, and everywhere if r holds no fit.
func (r Result) Currents(v []float64) []float64 {
	model, err := circuit.Lookup(r.Model)
	if err != nil || len(v) == 0 {
		return slices.Repeat([]float64{math.NaN()}, len(v))
	}
	var values []float64
	for _, p := range model.Parameters() {
		e, found := r.Parameters.Get(p.Name)
		if !found || !e.Value.Known() {
			return slices.Repeat([]float64{math.NaN()}, len(v))
		}
		values = append(values, float64(e.Value))
	}
	return currents(model, values, circuit.ThermalVoltage(r.Temperature, r.Cells), v)
}

func currents(model *circuit.Model, values []float64, thermal float64, v []float64) []float64 {
	finite, i := make([]float64, len(v)), make([]float64, len(v))
	for k, value := range v {
		if iv.Number(value).Known() {
			finite[k] = value
		}
	}
	circuit.NewEvaluator(model, thermal, finite, i).Current(values, circuit.FromMeasured, circuit.Output{Value: i})
	for k, value := range v {
		if value != finite[k] {
			i[k] = math.NaN()
		}
	}
	return i
}

// Candidate is one of the models that auto compared.
type Candidate struct {
	Model       string    `json:"model"`
	Free        int       `json:"free_parameters"`
	RMSECurrent iv.Number `json:"rmse_current"`
	Misfit      iv.Number `json:"misfit,omitzero"`
	Score       iv.Number `json:"score"` // less the chosen one's; lower is better
	Chosen      bool      `json:"chosen"`
	Verdict     string    `json:"verdict"` // why, in a few words
}

// Advice names a wider sweep that would determine more parameters.
type Advice struct {
	From float64 `json:"from"` // V
	To   float64 `json:"to"`   // V
	Text string  `json:"text"` // the advice in whole sentences, with the gains
}
