package acquire

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/thermostat"
)

// notVirtual hides that a clock is virtual.
type notVirtual struct{ clock.Clock }

func TestTheComputerIsHeldAwakeAndAFailureIsReportedOnce(t *testing.T) {
	held, before := 0, holdAwake
	defer func() { holdAwake = before }()
	holdAwake = func() (func(), error) {
		held++
		return func() { held-- }, errors.New("access denied")
	}
	sleepReported.Store(false)

	r := newRig(t, "sim", "")
	for run, want := range []int{0, 1, 1} {
		during := -1
		r.afterReading(1, func() { during = held })
		r.sweep(quickPlan())
		if during != want || held != 0 {
			t.Errorf("run %d had %d holds, and left %d", run, during, held)
		}
		r.Bench.Clock = notVirtual{r.Bench.Clock}
	}
	reports := 0
	for _, warning := range eventsOf[Warning](r) {
		if mentions([]string{warning.Text}, "kept awake (access denied)") {
			reports++
		}
	}
	if reports != 1 {
		t.Errorf("the failure was reported %d times", reports)
	}
}

// watchedStage reports Off, and can hang in Temperature until it is cancelled.
type watchedStage struct {
	thermostat.Controller
	off  chan struct{}
	hang func() bool
}

func (w watchedStage) Temperature(ctx context.Context) (float64, error) {
	if w.hang() {
		<-ctx.Done()
		return 0, ctx.Err()
	}
	return w.Controller.Temperature(ctx)
}

func (w watchedStage) Off(ctx context.Context) error {
	defer func() { w.off <- struct{}{} }()
	return w.Controller.Off(ctx)
}

func TestClosingTurnsTheHeaterOffWithoutWaiting(t *testing.T) {
	for _, stuck := range []string{"meter", "thermostat"} {
		t.Run("for the "+stuck, func(t *testing.T) {
			r := newRig(t, "sim", "sim")
			closing, closeNow := context.WithCancel(t.Context())
			defer closeNow()
			r.Closing = closing
			stage := watchedStage{r.Bench.Thermostat, make(chan struct{}, 8), func() bool {
				hang := stuck == "thermostat" && r.sim.Truth().HeaterOn
				if hang {
					closeNow()
				}
				return hang
			}}
			r.Bench.Thermostat = stage
			r.afterReading(3, func() {
				closeNow()
				select {
				case <-stage.off:
				case <-time.After(30 * time.Second):
					t.Error("heater-off waited for the meter")
				}
			})
			plan := DefaultSeriesPlan()
			plan.Sweep, plan.Temperatures, plan.AtEnd = quickPlan(), []float64{310, 320}, Hold
			_, err := r.Series(t.Context(), plan)
			if !errors.Is(err, context.Canceled) || r.sim.Truth().HeaterOn {
				t.Errorf("got %v, leaving %+v", err, r.sim.Truth())
			}
			r.wantOutputOff()
		})
	}
}

func TestClosingLeavesAHeaterThatTheRunDidNotSet(t *testing.T) {
	r := newRig(t, "sim", "sim")
	must(t, r.Bench.Thermostat.Set(t.Context(), 300, 0))
	closing, closeNow := context.WithCancel(t.Context())
	defer closeNow()
	r.Closing = closing
	r.afterReading(3, closeNow)
	_, _ = r.Sweep(t.Context(), quickPlan())
	r.wantOutputOff()
	if closing.Err() == nil || !r.sim.Truth().HeaterOn {
		t.Errorf("closing gave %v, leaving %+v", closing.Err(), r.sim.Truth())
	}
}
