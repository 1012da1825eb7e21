package acquire

import (
	"sync"
	"time"

	"github.com/ivstation/ivstation/fit/notice"
	"github.com/ivstation/ivstation/instrument/clock"
)

// shortestPause is well above the delays of a busy computer's scheduler.
const shortestPause = 3 * time.Second

// pause is a time during which the process did not run: it was stopped by a
// signal or a debugger, or the computer slept.
type pause struct {
	from, to time.Time // on the bench's clock
	length   time.Duration
}

// uncounted is the part of the pause that the bench's clock missed. A monotonic
// clock stands still while the computer sleeps.
func (p pause) uncounted() time.Duration {
	if missed := p.length - p.to.Sub(p.from); missed >= time.Second {
		return missed
	}
	return 0
}

// warning tells of the pause, and then of its effect.
func (p pause) warning(effect string) notice.Notice {
	return notice.Warnf("paused", "The program was paused for %v, as when the computer sleeps. %s", p.length.Round(time.Second), effect)
}

// pauseLog finds pauses as gaps between frequent looks at the computer's clock.
// A nil log finds none.
type pauseLog struct {
	computer func() time.Time
	bench    clock.Clock

	mu                      sync.Mutex
	lastComputer, lastBench time.Time
	found                   []pause
}

// startPauseLog needs no goroutine on a virtual clock, where no time passes
// during a pause.
func (j *job) startPauseLog() (stop func()) {
	switch {
	case j.computerTime != nil:
		j.pauses = &pauseLog{computer: j.computerTime, bench: j.Bench.Clock}
	case j.Bench != nil && !j.virtual():
		j.pauses = &pauseLog{computer: time.Now, bench: j.Bench.Clock}
		return repeat(func() { j.pauses.all() })
	}
	return func() {}
}

// all looks at the clock, and returns every pause so far.
func (l *pauseLog) all() []pause {
	if l == nil {
		return nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	computer, bench := l.computer(), l.bench.Now()
	// Round(0) drops the monotonic reading, and leaves the time of day.
	gap := max(computer.Sub(l.lastComputer), computer.Round(0).Sub(l.lastComputer.Round(0)))
	if gap >= shortestPause && !l.lastComputer.IsZero() {
		l.found = append(l.found, pause{from: l.lastBench, to: bench, length: gap})
	}
	l.lastComputer, l.lastBench = computer, bench
	return l.found
}

// follow returns a function that gives the pauses since it was last called, or
// at first since follow was.
func (l *pauseLog) follow() func() []pause {
	seen := len(l.all())
	return func() []pause {
		news := l.all()[seen:]
		seen += len(news)
		return news
	}
}

// repeat calls work on its own goroutine ten times a second, in real time, until
// stop has returned.
func repeat(work func()) (stop func()) {
	stopping := make(chan struct{})
	var running sync.WaitGroup
	running.Go(func() {
		ticker := time.NewTicker(100 * time.Millisecond)
		defer ticker.Stop()
		for {
			select {
			case <-stopping:
				return
			case <-ticker.C:
				work()
			}
		}
	})
	return func() {
		close(stopping)
		running.Wait()
	}
}
