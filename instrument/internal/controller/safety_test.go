package controller_test

import (
	"errors"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/instrument/thermostat"
)

func TestAControllerLeftInAnotherModeReachesItsSetpoint(t *testing.T) {
	each(t, []string{
		"sim:2510?function=volt", "sim:2510?function=res", "sim:2510?flip=tec-elements",
		"sim:335?emulation=331", "sim:335?emulation=331&flip=emulation-renames",
	}, func(t *testing.T, address string) {
		s := open(t, address)
		s.must(s.Set(t.Context(), 320, 0))
		s.wait(time.Hour)
		s.reads(320, 0.2)
		s.must(s.Off(t.Context()))
		if s.truth().HeaterOn {
			t.Error("the heater is still on")
		}
	})
}

func TestALakeShoreInOpenLoopIsRefused(t *testing.T) {
	each(t, []string{"sim:331?control=open", "sim:336?control=open", "sim:335?control=open&emulation=331&flip=all"}, func(t *testing.T, address string) {
		bench, err := instrument.Open(t.Context(), instrument.Options{Meter: "sim", Thermostat: address})
		if err == nil {
			bench.Close()
		}
		if err == nil || !strings.Contains(err.Error(), "closed-loop") {
			t.Errorf("got %v", err)
		}
	})
}

// The fault passes after a second, so a heater that is turned on again stays on.
func TestAHeaterThatTrippedIsNotTurnedOnAgain(t *testing.T) {
	each(t, []string{"sim:335", "sim:336", "sim:2510"}, func(t *testing.T, address string) {
		for lostReply := range 8 {
			for _, readFirst := range []bool{true, false} {
				s := open(t, address)
				s.must(s.Set(t.Context(), 320, 0))
				s.must(s.bench.SimStage.Inject(sim.Fault{Kind: sim.Heater, For: time.Second}))
				if lostReply > 0 {
					s.must(s.bench.SimStage.Inject(sim.Fault{Kind: sim.Silence, At: s.bench.SimStage.Exchanges() + lostReply}))
				}
				if readFirst {
					if got, err := s.Temperature(t.Context()); !errors.Is(err, thermostat.ErrFault) {
						t.Errorf("with reply %d lost, read %g K, %v", lostReply, got, err)
					}
				}
				for range 2 {
					if err := s.Set(t.Context(), 330, 0); !errors.Is(err, thermostat.ErrFault) || s.truth().HeaterOn {
						t.Fatalf("with reply %d lost, Set gave %v, leaving %+v", lostReply, err, s.truth())
					}
					s.wait(time.Minute)
				}
			}
		}
	})
}

func TestA331IsTurnedOffAtAHeaterFault(t *testing.T) {
	s := open(t, "sim:331")
	s.must(s.Set(t.Context(), 320, 0))
	s.must(s.bench.SimStage.Inject(sim.Fault{Kind: sim.Heater}))
	if _, err := s.Temperature(t.Context()); !errors.Is(err, thermostat.ErrFault) || s.truth().HeaterOn {
		t.Errorf("got %v, leaving %+v", err, s.truth())
	}
}

func TestTheRangeIsSentOnlyOnceIntoAFailedHeater(t *testing.T) {
	var transcript strings.Builder
	s := openRecorded(t, "sim:335?fault=heater", &transcript)
	for range 2 {
		if err := s.Set(t.Context(), 320, 0); !errors.Is(err, thermostat.ErrFault) {
			t.Errorf("Set gave %v", err)
		}
		s.must(s.Off(t.Context()))
	}
	if n := strings.Count(transcript.String(), "RANGE 1,3"); n != 1 {
		t.Errorf("the range was sent %d times", n)
	}
}

// Windows ends a program 5 s after its console is closed.
func TestOffIsSentBeforeTheLinkIsResynchronised(t *testing.T) {
	each(t, makes, func(t *testing.T, address string) {
		var transcript strings.Builder
		s := openRecorded(t, address, &transcript)
		s.must(s.Set(t.Context(), 320, 0))
		s.must(s.bench.SimStage.Inject(sim.Fault{Kind: sim.Silence, For: sim.Forever}))
		if _, err := s.Temperature(t.Context()); err == nil {
			t.Fatal("a silent thermostat gave a temperature")
		}
		transcript.Reset()
		start := s.bench.Clock.Now()
		if err := s.Off(t.Context()); err == nil || s.truth().HeaterOn {
			t.Fatalf("Off gave %v, leaving %+v", err, s.truth())
		}
		sent := regexp.MustCompile(`(\S+) thermostat > "(RANGE (1,)?0|:OUTP OFF|01 06 00 03 00 00)`).FindStringSubmatch(transcript.String())
		at, err := time.Parse(time.RFC3339, sent[1])
		if err != nil || at.Sub(start) > 500*time.Millisecond {
			t.Errorf("off was first sent after %v (%v)", at.Sub(start), err)
		}
	})
}
