package controller_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/instrument/thermostat"
)

var makes = []string{"sim:331", "sim:335", "sim:336", "sim:3200", "sim:2510"}

// stage is a real driver on a simulated controller.
type stage struct {
	thermostat.Controller
	t     *testing.T
	bench *instrument.Bench
}

func open(t *testing.T, address string) stage {
	t.Helper()
	return openRecorded(t, address, nil)
}

func openRecorded(t *testing.T, address string, transcript io.Writer) stage {
	t.Helper()
	bench, err := instrument.Open(t.Context(), instrument.Options{Meter: "sim", Thermostat: address, Transcript: transcript})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { bench.Close() })
	return stage{bench.Thermostat, t, bench}
}

func each(t *testing.T, addresses []string, test func(*testing.T, string)) {
	for _, address := range addresses {
		t.Run(address, func(t *testing.T) { test(t, address) })
	}
}

func (s stage) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s stage) wait(d time.Duration) { s.must(s.bench.Clock.Sleep(s.t.Context(), d)) }
func (s stage) truth() sim.Truth     { return s.bench.Sim.Truth() }

// reads checks the driver's reading and the stage itself against want.
func (s stage) reads(want, tolerance float64) {
	s.t.Helper()
	got, err := s.Temperature(s.t.Context())
	if truth := s.truth().Temperature; err != nil || math.Abs(got-want) > tolerance || math.Abs(truth-want) > tolerance {
		s.t.Errorf("read %g K, %v, with the stage at %g K; want %g K", got, err, truth, want)
	}
}

func TestSetReadAndOff(t *testing.T) {
	addresses := []string{"sim:331?units=c", "sim:335?units=c", "sim:3200?units=f", "sim:3200?units=k", "sim:3200?decimals=2"}
	for _, address := range makes {
		addresses = append(addresses, address, address+"?flip=all")
	}
	each(t, addresses, func(t *testing.T, address string) {
		s := open(t, address)
		if state := s.truth(); state.SetpointWrites > 0 {
			t.Errorf("opening changed the stage: %+v", state)
		}
		for _, kelvin := range []float64{320, 278.15} {
			s.must(s.Set(t.Context(), kelvin, 0))
			s.wait(time.Hour)
			s.reads(kelvin, 0.2)
		}
		cancelled, cancel := context.WithCancel(t.Context())
		cancel()
		s.must(s.Off(cancelled))
		if state := s.truth(); state.HeaterOn || state.TooSoon > 0 {
			t.Errorf("the stage ends as %+v", state)
		}
		s.must(s.Set(t.Context(), 310, 0))
		if !s.truth().HeaterOn {
			t.Error("control did not come back on")
		}
	})
}

func TestARampIsNotJudgedByTheMovingSetpoint(t *testing.T) {
	each(t, []string{"sim:331", "sim:335?units=c", "sim:3200", "sim:3200?units=f"}, func(t *testing.T, address string) {
		s := open(t, address)
		s.must(s.Set(t.Context(), 340, 2))
		s.wait(10 * time.Minute)
		s.reads(318.5, 1.6) // 20 K on, less the stage's lag
		s.wait(time.Hour)
		s.reads(340, 0.2)
	})
}

func TestARampStartsFromTheStageNotFromAnOldSetpoint(t *testing.T) {
	s := open(t, "sim:335")
	s.must(s.Set(t.Context(), 400, 0))
	s.must(s.Off(t.Context()))
	s.wait(time.Hour)
	start := s.truth().Temperature
	s.must(s.Set(t.Context(), 330, 1))
	s.wait(5 * time.Minute)
	s.reads(start+4, 1.1)
}

func TestARampOutOfReachChangesNothing(t *testing.T) {
	for address, ramp := range map[string]float64{"sim:2510": 1, "sim:335": 0.05, "sim:3200": 0.001} {
		s := open(t, address)
		if err := s.Set(t.Context(), 320, ramp); !errors.Is(err, thermostat.ErrNoRamp) || s.truth().SetpointWrites > 0 {
			t.Errorf("%s: %v, leaving %+v", address, err, s.truth())
		}
	}
}

func TestBadTargetsAreRefused(t *testing.T) {
	each(t, makes, func(t *testing.T, address string) {
		s := open(t, address)
		for _, c := range [][2]float64{{0, 0}, {math.NaN(), 0}, {1e6, 0}, {300, -1}, {300, math.NaN()}} {
			if err := s.Set(t.Context(), c[0], c[1]); err == nil || s.truth().SetpointWrites > 0 {
				t.Errorf("%g K at %g K/min: %v", c[0], c[1], err)
			}
		}
	})
	for address, want := range map[string]string{"sim:3200": "setpoint limits", "sim:2510": "temperature limits"} {
		if err := open(t, address).Set(t.Context(), 1900, 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", address, err)
		}
	}
}

func TestASetpointIsSentShortAndReadBack(t *testing.T) {
	s := open(t, "sim:331")
	s.must(s.Set(t.Context(), 300+1.0/3, 0))
	if got := s.truth().Setpoint; got != 300.33 {
		t.Errorf("the setpoint is %g K", got)
	}
}

func TestModbusValuesAreSignedAndScaledBothWays(t *testing.T) {
	for decimals, tolerance := range []float64{0.6, 0.1, 0.05} {
		s := open(t, fmt.Sprint("sim:3200?decimals=", decimals))
		s.must(s.Set(t.Context(), 260, 0))
		s.wait(time.Hour)
		s.reads(260, tolerance)
	}
}

func TestTheEurothermsMemoryIsSpared(t *testing.T) {
	s := open(t, "sim:3200")
	for range 3 {
		s.must(s.Set(t.Context(), 310, 1))
	}
	if n := s.truth().SetpointWrites; n != 1 {
		t.Errorf("%d writes", n)
	}
}

func TestAFailedSensorOrHeaterGivesNoTemperature(t *testing.T) {
	each(t, makes, func(t *testing.T, address string) {
		for _, options := range []string{"", "?flip=all"} {
			for _, kind := range []sim.FaultKind{sim.Sensor, sim.Heater} {
				if kind == sim.Heater && !strings.HasPrefix(address, "sim:33") {
					continue // only a Lake Shore reports on its heater
				}
				s := open(t, address+options)
				s.must(s.Set(t.Context(), 310, 0))
				s.must(s.bench.SimStage.Inject(sim.Fault{Kind: kind}))
				if got, err := s.Temperature(t.Context()); !errors.Is(err, thermostat.ErrFault) {
					t.Errorf("%s%s: %g K, %v", kind, options, got, err)
				}
				s.must(s.Off(t.Context()))
			}
		}
	})
}

func TestALostLinkIsReportedAndMended(t *testing.T) {
	each(t, makes, func(t *testing.T, address string) {
		for _, kind := range []sim.FaultKind{sim.Drop, sim.Silence} {
			s := open(t, address)
			s.must(s.Set(t.Context(), 320, 0))
			s.must(s.bench.SimStage.Inject(sim.Fault{Kind: kind, For: 10 * time.Minute}))
			if got, err := s.Temperature(t.Context()); err == nil {
				t.Errorf("%s: read %g K", kind, got)
			}
			err := s.Off(t.Context())
			if err == nil || !strings.Contains(err.Error(), "HEATER MAY STILL BE ON") || s.truth().HeaterOn != (kind == sim.Drop) {
				t.Errorf("%s: Off gave %v, leaving %+v", kind, err, s.truth())
			}
			s.wait(time.Hour)
			s.reads(s.truth().Temperature, 0.2)
		}
	})
}

// TestEachFaultAtEachExchange demands that one passing fault changes nothing.
func TestEachFaultAtEachExchange(t *testing.T) {
	each(t, []string{"sim:335", "sim:3200", "sim:2510?function=volt&flip=tec-elements"}, func(t *testing.T, address string) {
		run := func(fault sim.Fault) (exchanges int) {
			s := open(t, address)
			before := s.bench.SimStage.Exchanges()
			fault.At += before
			if fault.Kind != "" {
				s.must(s.bench.SimStage.Inject(fault))
			}
			setErr := s.Set(t.Context(), 320, 0)
			s.wait(time.Hour)
			got, readErr := s.Temperature(t.Context())
			if err := errors.Join(setErr, readErr, s.Off(t.Context())); err != nil || math.Abs(got-320) > 0.2 || s.truth().HeaterOn {
				t.Errorf("%+v: %g K, %v, leaving %+v", fault, got, err, s.truth())
			}
			return s.bench.SimStage.Exchanges() - before
		}
		for at := range run(sim.Fault{}) {
			for _, kind := range sim.LinkFaults() {
				fault := sim.Fault{Kind: kind, At: at + 1}
				if kind == sim.Late {
					fault.For = 3 * time.Second
				}
				run(fault)
			}
		}
	})
}
