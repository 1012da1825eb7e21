package joint

import (
	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/fit/notice"
)

// Result is a jointly fitted series. Its JSON form holds all of it.
type Result struct {
	Model       string          `json:"model"`
	Objective   string          `json:"objective"`
	Unit        iv.Unit         `json:"current_unit"` // of the curves
	Seed        uint64          `json:"seed"`
	Seconds     float64         `json:"seconds"`
	RMSECurrent iv.Number       `json:"rmse_current"`
	Warnings    []string        `json:"warnings"` // the Notices as the command line words them; never nil
	Notices     []notice.Notice `json:"notices,omitempty"`
	Laws        map[string]Law  `json:"laws"` // by parameter name
	// Trends come from the curves' figures of merit: voc_per_K, isc_per_K,
	// ff_per_K, pmpp_per_K and voc_at_0K.
	Trends fit.Parameters `json:"trends"`
	// Curves has one entry for each curve given, in that order.
	Curves []Member `json:"curves"`
}

// Law is how one parameter follows temperature.
type Law struct {
	Law          string         `json:"law"`
	Coefficients fit.Parameters `json:"coefficients"` // none for a free parameter
	Named        bool           `json:"named"`        // by the user, not chosen from the data
	Note         string         `json:"note"`         // why it was chosen, or that it does not hold
}

// Member is one curve under the joint fit.
type Member struct {
	Temperature float64        `json:"temperature"` // K
	RMSECurrent iv.Number      `json:"rmse_current"`
	Parameters  fit.Parameters `json:"parameters"` // in the model's order; none if the curve was left out
}
