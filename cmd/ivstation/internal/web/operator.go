package web

import (
	"context"
	"slices"
	"sync"

	"golang.org/x/sync/singleflight"

	"github.com/ivstation/ivstation/acquire"
	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/store"
)

// outputUnknown is the output's state to a viewer, which has no instrument to ask.
const outputUnknown acquire.OutputState = "unknown"

var errViewer = refuse(noInstrument, "this page is a viewer: to measure from it, connect a source meter on its Instruments page or in its settings, "+
	"and stop a command-line run with Ctrl-C in its terminal")

// operator has sole use of the bench, and runs one job on it at a time. A job
// belongs to no request, so it outlives the page that started it.
type operator struct {
	station acquire.Station
	stops   singleflight.Group

	mu     sync.Mutex
	job    *job     // nil while the bench is free
	newest progress // of the last run that started; its ID is zero before any
	output acquire.OutputState
	closed bool
}

type job struct {
	cancel  context.CancelFunc
	run     progress      // guarded by the operator's mutex
	started chan struct{} // closed once the run is stored
	done    chan struct{} // closed once err is set
	err     error
}

// work is what a job does with the station.
type work func(context.Context, *acquire.Station) error

// start begins a run, and returns its ID once it is stored as running.
func (o *operator) start(kind store.Kind, notices []notice.Notice, measure work) (int64, error) {
	o.mu.Lock()
	j, err := o.launch(kind, measure, notices...)
	o.mu.Unlock()
	if err != nil {
		return 0, err
	}
	select {
	case <-j.started:
	case <-j.done:
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if j.run.ID == 0 {
		return 0, j.err
	}
	return j.run.ID, nil
}

// launch needs the mutex held.
func (o *operator) launch(kind store.Kind, do work, notices ...notice.Notice) (*job, error) {
	if o.station.Bench == nil {
		return nil, errViewer
	}
	return o.occupy(kind, do, notices)
}

// exchange runs change as a job, and goes on with the station that it returns.
func (o *operator) exchange(change func(context.Context, *instrument.Bench) (acquire.Station, error)) error {
	o.mu.Lock()
	j, err := o.occupy("", func(ctx context.Context, old *acquire.Station) error {
		next, err := change(ctx, old.Bench)
		o.mu.Lock()
		defer o.mu.Unlock()
		o.station = next
		if err == nil || o.output != acquire.OutputUnconfirmed { // a failure confirms nothing
			o.output = outputAfter(next, err)
		}
		return err
	}, nil)
	o.mu.Unlock()
	if err != nil {
		return err
	}
	<-j.done
	return j.err
}

// occupy needs the mutex held.
func (o *operator) occupy(kind store.Kind, do work, notices []notice.Notice) (*job, error) {
	switch {
	case o.closed:
		return nil, refuse(stopped, "the station is shutting down")
	case o.job != nil:
		return nil, refuse(busy, "the bench is in use; wait for the run to end, or stop it")
	}
	ctx, cancel := context.WithCancel(context.Background())
	j := &job{cancel: cancel, run: newProgress(kind, true), started: make(chan struct{}), done: make(chan struct{})}
	o.job, j.run.Notices = j, notices
	station := o.station
	station.Observe = func(event acquire.Event) { o.observe(j, event) }
	go func() {
		defer cancel()
		o.finish(j, do(ctx, &station))
	}()
	return j, nil
}

func (o *operator) observe(j *job, event acquire.Event) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if output, ok := event.(acquire.Output); ok {
		o.output = output.State
	}
	stored := j.run.ID != 0
	j.run.observe(event)
	if !stored && j.run.ID != 0 {
		close(j.started)
	}
}

func (o *operator) finish(j *job, err error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if j.run.ID != 0 {
		j.run.finish(err)
		o.newest = j.run
	}
	o.job, j.err = nil, err
	close(j.done)
}

// stop ends any run, and returns once the instrument has confirmed that its
// output is off. The command is sent whatever the known state is, since someone
// may have turned the output on at the panel. Calls that overlap share one stop.
func (o *operator) stop() error {
	_, err, _ := o.stops.Do("", func() (any, error) {
		for {
			var err error
			o.mu.Lock()
			j, idle := o.job, o.job == nil
			if idle {
				j, err = o.launch("", turnOff)
			}
			o.mu.Unlock()
			if err != nil {
				return nil, err
			}
			j.cancel()
			<-j.done
			if idle {
				return nil, j.err
			}
		}
	})
	return err
}

func turnOff(ctx context.Context, station *acquire.Station) error {
	err, state := station.Bench.Meter.Off(context.WithoutCancel(ctx)), acquire.OutputOff
	if err != nil {
		state = acquire.OutputUnconfirmed
	}
	station.Observe(acquire.Output{State: state})
	return err
}

// close ends any run, returns how it ended, and refuses further ones.
func (o *operator) close() error {
	o.mu.Lock()
	j := o.job
	o.closed = true
	o.mu.Unlock()
	if j == nil {
		return nil
	}
	j.cancel()
	<-j.done
	return j.err
}

// state returns the current run, or else the last one.
func (o *operator) state() (output acquire.OutputState, inUse bool, run progress) {
	o.mu.Lock()
	defer o.mu.Unlock()
	run = o.newest
	if o.job != nil && o.job.run.ID != 0 {
		run = o.job.run
	}
	run.Notices = slices.Clone(run.Notices)
	return o.output, o.job != nil, run
}
