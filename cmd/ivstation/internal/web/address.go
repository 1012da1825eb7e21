package web

import (
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/instrument"
	ports "github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim"
)

// address is an instrument's address, in the parts that the page's form has.
type address struct {
	Make    string // of a thermostat, a switch or a lamp
	Place   string // such as sim, manual, serial:COM3 or tcp:192.168.0.7
	Options string // what follows the question mark
}

func splitAddress(role, text string) (a address) {
	a.Place = strings.TrimSpace(text)
	if first, rest, _ := strings.Cut(a.Place, ":"); slices.Contains(instrument.Makes(role), strings.ToLower(first)) {
		a.Make, a.Place = strings.ToLower(first), rest
	}
	a.Place, a.Options, _ = strings.Cut(a.Place, "?")
	return a
}

// check refuses a place that is not a listed device, a LAN address, a person or the simulator.
func (a address) check(role string, devices []ports.Device) error {
	scheme, target, _ := strings.Cut(a.Place, ":")
	listed := func(place string) bool {
		return slices.ContainsFunc(devices, func(d ports.Device) bool { return splitAddress("", d.Address).Place == place })
	}
	switch {
	case a.Place == "", a.Place == "manual", sim.IsAddress(a.Place), listed(a.Place):
		return nil
	case scheme == "prologix" && listed("serial:"+target):
		return nil
	case (scheme == "tcp" || scheme == "prologix") && isOnLAN(target):
		return nil
	}
	return because(forbidden, notice.Refusef(role, "the page connects only to a port that it lists, to the simulator, or to the number of an "+
		"instrument on a private network, such as 192.168.0.7. Any other address belongs in the settings file"))
}

// isOnLAN takes no host names, since a name can lead anywhere. An IPv6 address may end in
// any text as its zone, which must not make it a path.
func isOnLAN(hostPort string) bool {
	ip, err := netip.ParseAddr((&url.URL{Host: hostPort}).Hostname())
	return err == nil && !strings.ContainsAny(hostPort, `/\`) && (ip.IsPrivate() || ip.IsLoopback() || ip.IsLinkLocalUnicast())
}
