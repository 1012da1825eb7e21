package web

import "testing"

func TestThePagesOwnReachDoesNotAllowMillivoltsTypedAsVolts(t *testing.T) {
	r := newRig(t, "from", "-200", "points", "20") // which widens the page's reach to −200 V
	for route, settings := range map[string]string{"/api/sweeps": `{}`, "/api/tracks": `{}`, "/api/series": `{"temperatures": [300]}`} {
		r.post(route, settings).refused(invalid, "-200mV")
	}
}
