package acquire

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/thermostat"
	"github.com/ivstation/ivstation/store"
)

const (
	watchEvery = 5 * time.Second
	// defaultPatience is how long a sweep or a track waits for an instrument that
	// does not answer.
	defaultPatience = 5 * time.Minute
	// overshoot is how far, in K, the stage may pass a limit before the run ends.
	overshoot = 1.0
)

// errBeyondLimits ends a run with the heater off. It also stands for a stage that
// has limits and cannot be read.
var errBeyondLimits = errors.New("check the sensor and the controller")

// stageLimits are the temperatures that the stage may have, in K.
type stageLimits struct {
	lowest, highest float64
	// low and high are the same, widened while the stage is on its way into them.
	low, high float64
}

func (l *stageLimits) check(kelvin float64) error {
	switch {
	case kelvin < l.low-overshoot:
		return fmt.Errorf("the stage is at %.2f K, below the min-temperature of %g K; %w", kelvin, l.lowest, errBeyondLimits)
	case kelvin > l.high+overshoot:
		return fmt.Errorf("the stage is at %.2f K, above the max-temperature of %g K; %w", kelvin, l.highest, errBeyondLimits)
	}
	l.low, l.high = min(l.lowest, max(l.low, kelvin)), max(l.highest, min(l.high, kelvin))
	return nil
}

// stageWatch reads the thermostat throughout a measurement. It ends the
// measurement, and turns the heater off, if the stage passes a limit. Its
// readings give each curve its temperature.
type stageWatch struct {
	*job
	limits   *stageLimits
	patience time.Duration
	steady   float64              // K; a smaller change during a curve needs no warning
	report   func(kelvin float64) // may be nil
	cancel   context.CancelCauseFunc

	mu         sync.Mutex
	readings   []timedReading // during the sweep in hand; nil if it has no temperature
	asked      time.Time
	silentFrom time.Time // zero while the thermostat answers
	ended      error     // why the watch ended the measurement
	heaterErr  error
}

type timedReading struct {
	at     time.Time
	kelvin float64
}

// newStageWatch returns the watch of a sweep or a track, which keeps to the
// station's limits.
func (j *job) newStageWatch() *stageWatch {
	today := cmp.Or(j.Limits, &Limits{})
	low, high := today.MinTemperature, cmp.Or(today.MaxTemperature, math.Inf(1))
	return &stageWatch{job: j, limits: &stageLimits{lowest: low, highest: high, low: low, high: high}, patience: defaultPatience, steady: 1}
}

// during runs work with the stage watched. In real time the readings are taken on
// another goroutine, so that neither instrument can hold up the other.
func (w *stageWatch) during(ctx context.Context, work func(context.Context) error) error {
	ctx, w.cancel = context.WithCancelCause(ctx)
	defer w.cancel(nil)
	stop := func() {}
	if !w.virtual() {
		stop = repeat(func() {
			if err := guard(func() error { w.poll(ctx, watchEvery); return nil }); err != nil {
				w.cancel(failure{err})
			}
		})
	}
	err := guard(func() error { return work(ctx) })
	stop()
	return w.explain(ctx, err)
}

// explain adds to err whatever made the watch end the measurement.
func (w *stageWatch) explain(ctx context.Context, err error) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return joinNew(joinNew(explain(ctx, err), w.ended), w.heaterErr)
}

// automatic reports whether the thermostat can be read without asking a person.
func (w *stageWatch) automatic() bool {
	return w.Bench.Thermostat != nil && !isManual(w.Bench.Thermostat)
}

// keepUp is called between points and during waits. It polls on a simulated
// clock, which can run far ahead of the watch's goroutine.
func (w *stageWatch) keepUp(ctx context.Context) {
	if w == nil {
		return
	}
	w.pauses.all()
	if _, isReal := w.Bench.Clock.(clock.Real); !isReal {
		w.poll(ctx, watchEvery)
	}
}

// poll takes a reading if the last is at least age old.
func (w *stageWatch) poll(ctx context.Context, age time.Duration) {
	if w == nil || !w.automatic() {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	now := w.Bench.Clock.Now()
	if now.Sub(w.asked) < age || ctx.Err() != nil {
		return
	}
	_, err := w.read(ctx)
	limited := w.limits.lowest > 0 || !math.IsInf(w.limits.highest, 1)
	switch {
	case err == nil, ctx.Err() != nil:
	case limited && errors.Is(err, thermostat.ErrHeaterFault):
		w.end(ctx, fmt.Errorf("the stage cannot be kept within its limits: %w; %w", err, errBeyondLimits))
	case w.silentFrom.IsZero():
		w.silentFrom = now
		w.warn("stage-unread", "The stage cannot be watched: %v. Check the thermostat.", err)
	case limited && now.Sub(w.silentFrom) >= w.patience:
		w.end(ctx, fmt.Errorf("the stage could not be kept within its limits for %v: %w; %w", w.patience, err, errBeyondLimits))
	}
}

// read needs the mutex held.
func (w *stageWatch) read(ctx context.Context) (float64, error) {
	kelvin, err := w.stageTemperature(ctx)
	w.asked = w.Bench.Clock.Now()
	if err != nil || kelvin == 0 {
		return 0, err
	}
	w.silentFrom = time.Time{}
	if w.readings != nil {
		w.readings = append(w.readings, timedReading{w.asked, kelvin})
	}
	if w.report != nil {
		w.report(kelvin)
	}
	if err := w.limits.check(kelvin); err != nil {
		w.end(ctx, err)
	}
	return kelvin, w.ended
}

func (w *stageWatch) end(ctx context.Context, cause error) {
	if w.ended == nil {
		w.ended = cause
		w.cancel(failure{cause})
		w.heaterErr = w.heaterOff(ctx)
		if w.heaterErr == nil && w.automatic() {
			w.warn("heater-off", "The heater was turned off, to keep the stage within its limits.")
		}
	}
}

// temperature takes a reading. It returns zero if there is no thermostat.
func (w *stageWatch) temperature(ctx context.Context) (float64, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.read(ctx)
}

// beginSweep keeps the readings for stamp, from one that was just taken. Zero
// means that there is none.
func (w *stageWatch) beginSweep(kelvin float64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.readings, w.asked = nil, w.Bench.Clock.Now()
	if kelvin != 0 && w.automatic() {
		w.readings = []timedReading{{w.asked, kelvin}}
	}
}

// stamp takes a last reading, and returns it. It gives each curve the mean of the
// readings from the last before it to the first after it. A curve with none after
// it gets no temperature, since the sensor may have failed before the curve began.
func (w *stageWatch) stamp(ctx context.Context, curves []store.Curve, start time.Time) (last float64, err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	defer func() { w.readings = nil }()
	if w.readings == nil || len(curves) == 0 {
		return 0, nil
	}
	last, err = w.read(context.WithoutCancel(ctx))
	for k := range curves {
		c := &curves[k]
		around, closed := readingsAround(w.readings, start.Add(seconds(c.Times[0])), start.Add(seconds(c.Times[len(c.Times)-1])))
		c.Temperature = 0
		if !closed && last == 0 { // with a last reading, the instrument's clock ran a little ahead of ours
			continue
		}
		low, high := math.Inf(1), 0.0
		for _, r := range around {
			c.Temperature += r.kelvin / float64(len(around))
			low, high = min(low, r.kelvin), max(high, r.kelvin)
		}
		if high-low > w.steady {
			addNotice(c, notice.Warnf("temperature-moved", "The temperature moved between %.2f and %.2f K during the sweep. "+
				"Let it settle for longer.", low, high))
		}
	}
	return last, err
}

// readingsAround returns the readings from the last before from to the first
// after to, and whether there is one after to.
func readingsAround(readings []timedReading, from, to time.Time) (around []timedReading, closed bool) {
	for len(readings) > 1 && readings[1].at.Before(from) {
		readings = readings[1:]
	}
	for n, r := range readings {
		if n > 0 && !r.at.Before(to) {
			return readings[:n+1], true
		}
	}
	return readings, false
}

// stageTemperature reads the thermostat. It returns zero if there is none.
func (j *job) stageTemperature(ctx context.Context) (float64, error) {
	if j.Bench.Thermostat == nil {
		return 0, nil
	}
	kelvin, err := j.Bench.Thermostat.Temperature(ctx)
	if err != nil {
		return 0, fmt.Errorf("reading the temperature: %w", err)
	}
	return kelvin, nil
}

// heaterOff stops heating and cooling, whatever ctx's state.
func (j *job) heaterOff(ctx context.Context) (err error) {
	for range attempts {
		err = guard(func() error { return j.Bench.Thermostat.Off(context.WithoutCancel(ctx)) })
		if err == nil {
			return nil
		}
	}
	return fmt.Errorf("THE STAGE MAY STILL BE HEATING OR COOLING: set it on the controller's panel (%w)", err)
}
