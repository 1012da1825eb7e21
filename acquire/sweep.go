package acquire

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/ivstation/ivstation/fit/iv"
	"github.com/ivstation/ivstation/store"
)

// Sweep measures a plan, stores it and fits each curve. Whatever the error, the
// sweep returned holds the points that were measured; its ID is zero if it
// never started. A stopped sweep is stored as interrupted and is not fitted.
func (s *Station) Sweep(ctx context.Context, plan Plan) (sweep store.Sweep, err error) {
	err = s.doOnBench(ctx, func(ctx context.Context, j *job) error {
		if err := j.admit(plan); err != nil {
			return err
		}
		before, err := j.stageTemperature(ctx)
		if err != nil {
			return err
		}
		err = j.measure(ctx, &scanner{plan: plan}, j.newThermometer(before), &sweep)
		if sweep.ID == 0 {
			return err
		}
		return joinNew(err, j.fitMeasured(ctx, &sweep, plan))
	})
	return sweep, err
}

// admit checks a plan against the bench.
func (j *job) admit(plan Plan) error {
	if j.Bench == nil {
		return refuse("no instrument is connected; name one with --instrument")
	}
	return plan.checkOn(j.Bench.Meter)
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

// measure runs the scanner's plan into sweep, which already says where it
// belongs.
func (j *job) measure(ctx context.Context, scanner *scanner, thermometer *thermometer, sweep *store.Sweep) error {
	plan := scanner.plan
	sweep.TemperatureBefore = thermometer.first()
	settings, err := json.Marshal(plan)
	if err != nil {
		return err
	}
	conditions, err := j.conditions(plan, sweep.TemperatureBefore)
	if err != nil {
		return err
	}
	sweep.Run = j.provenance(plan, settings)
	if err := j.save(func() error { return j.Store.StartSweep(sweep) }); err != nil {
		sweep.ID = 0
		return err
	}
	j.emit(SweepStarted{Sweep: *sweep, Points: plan.TotalPoints()})

	recorder := j.startRecorder(sweep, conditions)
	scanner.bench, scanner.emit, scanner.receive, scanner.watch = j.Bench, j.emit, recorder.receive, thermometer.read
	err = supersede(scanner.run(ctx), recorder.close())
	if len(sweep.Curves) > 0 {
		err = joinNew(err, thermometer.stamp(ctx, sweep, recorder.start))
	}
	if err == nil && !scanner.untilVoc {
		for k := range sweep.Curves {
			c := &sweep.Curves[k]
			c.Warnings = append(benchWarnings(*c, scanner.plan), c.Warnings...)
		}
	}
	err = j.end(&sweep.Run, err, func() error { return j.Store.EndSweep(sweep) })
	j.emit(SweepEnded{Sweep: snapshot(*sweep)})
	return err
}

// supersede joins two errors, dropping the first if the second tells of it too.
func supersede(first, second error) error {
	if errors.Is(second, first) {
		return second
	}
	return joinNew(first, second)
}

// conditions returns an empty curve with what is known of the cell.
func (j *job) conditions(plan Plan, measured float64) (iv.Curve, error) {
	c := iv.Curve{Unit: iv.Ampere, Area: plan.Area, Irradiance: plan.Irradiance, Temperature: cmp.Or(measured, plan.Temperature)}
	if kelvin, simulated := j.Bench.SimTemperature(); simulated && c.Temperature == 0 {
		c.Temperature = kelvin
	}
	if c.Area == 0 && plan.Sample != "" {
		sample, err := j.Store.Sample(plan.Sample)
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return c, err
		}
		c.Area = sample.Area
	}
	return c, nil
}
