package web

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/configs"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/instrument"
	ports "github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/instrument/smu"
)

// The settings of the Instruments page.
var (
	roleControls = []control{
		{Name: "instrument", Label: "Source meter", Hint: "baud=9600, gpib=24"}, {Name: "switch", Label: "Pixel switch", Hint: "pixels=8"},
		{Name: "lamp", Hint: "baud=9600"}, {Name: "thermostat", Hint: "range=2"},
	}
	wiringControls = []control{{Name: "polarity"}, {Name: "terminals"}}
	limitControls  = []control{
		{Name: "min-voltage", Label: "Lowest voltage", Unit: "V"}, {Name: "max-voltage", Label: "Highest voltage", Unit: "V"},
		{Name: "max-current", Label: "Highest current", Unit: "A"},
		{Name: "min-temperature", Label: "Coldest stage", Unit: "K"}, {Name: "max-temperature", Label: "Hottest stage", Unit: "K"},
	}
)

// canConnect reports whether the page may choose instruments.
func (s *Server) canConnect() bool { return s.loopback && s.Open != nil }

// benchControls are those that a request to connect may give. A limit that the
// server was started with is not among them.
func (s *Server) benchControls() []control {
	if !s.canConnect() {
		return nil
	}
	open := slices.DeleteFunc(slices.Clone(limitControls), func(c control) bool { return s.served.Origin(c.Name) != configs.FromDefault })
	return slices.Concat(roleControls, wiringControls, open)
}

// connect closes the instruments, and opens those that the request names.
func (s *Server) connect(w http.ResponseWriter, r *http.Request) error {
	if !s.canConnect() {
		return refuse(forbidden, "other computers can reach this page, so its instruments and limits are those that it was started with")
	}
	if cameByProxy(r) {
		return refuse(forbidden, "this request came through a proxy; connect the instruments from the bench's own computer")
	}
	settings, err := s.readSettings(w, r, s.benchControls())
	if err = cmp.Or(err, s.checkConnection(settings)); err != nil {
		return err
	}
	err = s.operator.exchange(func(ctx context.Context, old *instrument.Bench) (next acquire.Station, err error) {
		if old != nil {
			err = old.Close()
		}
		var bench *instrument.Bench
		if err == nil && settings.Instrument != "" {
			bench, err = s.Open(ctx, settings)
		}
		return s.succeed(bench, settings, err).station, err
	})
	if errors.Is(err, instrument.ErrAddress) {
		err = because(invalid, err)
	}
	if err != nil {
		return err
	}
	return s.getStatus(w, r)
}

// checkConnection touches no device, so that a slip leaves the instruments connected.
func (s *Server) checkConnection(settings configs.Settings) error {
	devices, _ := s.listDevices() // those that it did find
	for _, role := range roleControls {
		a := splitAddress(role.Name, settings.Get(role.Name))
		if err := a.check(role.Name, devices); err != nil && a.Place != splitAddress(role.Name, s.served.Get(role.Name)).Place {
			return err
		}
	}
	switch l := limitsOf(settings); {
	case l.MinVoltage >= l.MaxVoltage:
		return because(invalid, notice.Refusef("max-voltage", "the highest voltage must be above the lowest, %g V", l.MinVoltage))
	case l.MinTemperature >= l.MaxTemperature:
		return because(invalid, notice.Refusef("max-temperature", "the hottest stage must be above the coldest, %g K", l.MinTemperature))
	case settings.Instrument == "":
		return nil
	}
	return because(invalid, instrument.Check(settings.Instruments()))
}

// outputAfter is the output's state once instruments have been exchanged.
func outputAfter(station acquire.Station, err error) acquire.OutputState {
	switch {
	case errors.Is(err, smu.ErrOutputUnconfirmed):
		return acquire.OutputUnconfirmed
	case station.Bench == nil:
		return outputUnknown
	}
	return acquire.OutputOff // opening a bench turns it off
}

type instrumentsPage struct {
	frame
	Roles          []role
	Wiring, Limits []control
	Ports          int
	Problems       []string
}

// role is one instrument's row of the form.
type role struct {
	control
	address
	Makes     []string
	Places    []choice
	Host      string // of an instrument on the LAN
	Connected string // its identity
}

type choice struct{ Value, Text string }

func (s *Server) instrumentsPage(w http.ResponseWriter, _ *http.Request) error {
	page := instrumentsPage{frame: s.frame("Instruments", "/instruments"),
		Wiring: fieldsOf(s.settings, wiringControls), Limits: fieldsOf(s.settings, limitControls)}
	var devices []ports.Device
	var unlisted error
	if s.canConnect() {
		devices, unlisted = s.listDevices()
	}
	for _, err := range []error{s.failure, unlisted} {
		if err != nil {
			page.Problems = append(page.Problems, notice.From(err).Text)
		}
	}
	if s.identity != nil && s.identity.foundOn {
		page.Problems = append(page.Problems, "The source meter's output was found on, and has been turned off.")
	}
	page.Ports = len(devices)
	for _, c := range fieldsOf(s.settings, roleControls) {
		page.Roles = append(page.Roles, s.roleOf(c, devices))
	}
	for k, hint := range s.limits().texts() {
		c := &page.Limits[k]
		c.Hint, c.Locked = hint, !hasControl(s.benchControls(), c.Name)
		if s.settings.Origin(c.Name) == configs.FromDefault {
			c.Value = "" // or connecting would set it
		}
	}
	return s.write(w, http.StatusOK, "instruments", page)
}

func (s *Server) roleOf(c control, devices []ports.Device) role {
	r := role{control: c, address: splitAddress(c.Name, c.Value), Makes: instrument.Makes(c.Name), Connected: s.identity.of(c.Name)}
	r.Places = []choice{{"", "none"}, {"sim", "Simulator"}}
	if r.Makes != nil {
		r.Places = append(r.Places, choice{"manual", "By hand: the page asks"})
	}
	for _, d := range devices {
		r.Places = append(r.Places, choice{d.Address, cmp.Or(d.Description, d.Address)})
		if port, serial := strings.CutPrefix(d.Address, "serial:"); serial && r.Makes == nil {
			r.Places = append(r.Places, choice{"prologix:" + port, "Prologix GPIB adapter: " + cmp.Or(d.Description, port)})
		}
	}
	r.Places = append(r.Places, choice{"tcp:", "On the LAN"})
	offered := func(place string) bool {
		return slices.ContainsFunc(r.Places, func(c choice) bool { return c.Value == place })
	}
	switch host, onLAN := strings.CutPrefix(r.Place, "tcp:"); {
	case onLAN:
		r.Place, r.Host = "tcp:", host
	case offered(r.Place + "?" + r.Options):
		r.Place, r.Options = r.Place+"?"+r.Options, ""
	case sim.IsAddress(r.Place) && !offered(r.Place):
		r.Places = append(r.Places, choice{r.Place, "Simulator: " + r.Place})
	case !offered(r.Place):
		r.Places = append(r.Places, choice{r.Place, r.Place})
	}
	return r
}
