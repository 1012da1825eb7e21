package keithley

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/internal/dialogue"
	"github.com/ivstation/ivstation/instrument/link"
)

const (
	// The trigger model's state is refreshed every 100 ms, so polling faster
	// tells nothing new.
	fastestPoll = 110 * time.Millisecond
	slowestPoll = 500 * time.Millisecond
	// readingsPerFetch keeps each reply short, so that a cancellation is prompt.
	readingsPerFetch = 100
	// buildTime is allowed for each level, as a sweep command stores every source
	// setting for each. No manual gives a figure, so it is generous.
	buildTime = 10 * time.Millisecond
)

// bufferedSweep holds one dialect's words for a 2450's sweep, whose readings are
// fetched from a buffer while it runs.
type bufferedSweep struct {
	prepare             []setting // the delay, which the sweep copies, and autozero taken once
	build, clear, start string
	askBlocks           string // its reply closes with blocksEnd
	offBlock            string // takes the block's number
	askState, askCount  string
	askReadings         func(p plan, first, last int) string // counted from 1, inclusive
}

func runBuffered(ctx context.Context, m *Meter, out *delivery, s bufferedSweep) error {
	m.armed = true
	m.conn.Allow(m.autozeroTime() + time.Duration(len(out.Levels))*buildTime)
	// Once the buffer is known to be empty, all that it gains is this sweep's.
	empty := checked("buffer's length", s.clear, s.askCount, exactly(0)).needing(confirmed)
	if err := m.apply(ctx, append(s.prepare, step(s.build), empty)...); err != nil {
		return err
	}
	if err := s.endWithOutputOff(ctx, m); err != nil {
		return err
	}
	if err := m.switchOn(ctx, out.Levels[0]); err != nil {
		return err
	}
	out.start(false)
	fault := m.conn.Send(ctx, s.start)
	if fault == nil {
		fault = s.follow(ctx, m, out)
	}
	offErr := m.Off(ctx)
	if fault == nil {
		return also(offErr, m.conn.Send(context.WithoutCancel(ctx), m.words.clearErrors))
	}
	if offErr == nil && out.refused == nil {
		// The cell is safe, and the buffer still holds what was measured.
		err := s.collect(context.WithoutCancel(ctx), m, out)
		if err == nil && out.complete() {
			return ctx.Err()
		}
		if !errors.Is(fault, err) {
			fault = also(fault, err)
		}
	}
	return fault
}

// blocksEnd closes the list of a trigger model's blocks, which has many lines.
const blocksEnd = ";1"

// blockLine is the start of a line of that list, such as "3) SOURCE_OUTPUT".
var blockLine = regexp.MustCompile(`(?:^|\s)(\d+)\)\s+[A-Z]`)

// endWithOutputOff adds a last block to the sweep's trigger model, so that the
// output goes off even if this program dies. No manual says that a sweep has one.
func (s bufferedSweep) endWithOutputOff(ctx context.Context, m *Meter) error {
	const mostBlocks = 255
	list, err := m.conn.Exchange(ctx, s.askBlocks, dialogue.Effort{})
	for lines := 1; err == nil && !strings.HasSuffix(list, blocksEnd) && lines <= 2*mostBlocks; lines++ {
		var line string
		line, err = m.conn.Receive(ctx, dialogue.ReplyTime)
		list += "\n" + line
	}
	if err != nil {
		return fmt.Errorf("listing the trigger model: %w", err)
	}
	blocks := blockLine.FindAllStringSubmatch(list, -1)
	if len(blocks) == 0 || blocks[len(blocks)-1][1] != strconv.Itoa(len(blocks)) {
		return fmt.Errorf("%w: %s is no list of trigger blocks", link.ErrGarbled, dialogue.Excerpt(list))
	}
	m.conn.InStep = true
	return m.apply(ctx, step(fmt.Sprintf(s.offBlock, len(blocks)+1)))
}

// follow delivers readings until the sweep has ended.
func (s bufferedSweep) follow(ctx context.Context, m *Meter, out *delivery) error {
	interval := min(max(out.period(), fastestPoll), slowestPoll)
	lastNews, idlePolls := m.clock.Now(), 0
	// One idle state is not enough: it may date from before the start.
	for idlePolls < 2 {
		if err := m.clock.Sleep(ctx, interval); err != nil {
			return err
		}
		running, err := dialogue.Ask(ctx, m.conn, s.askState, parseRunning)
		if err != nil {
			return err
		}
		before := out.count
		if err := s.collect(ctx, m, out); err != nil || out.complete() {
			return err
		}
		switch now := m.clock.Now(); {
		case out.count > before:
			lastNews, idlePolls = now, 0
		case !running:
			idlePolls++
		case now.Sub(lastNews) > dialogue.ReplyTime+out.longest():
			return fmt.Errorf("the sweep stalled after %d of %d points: %w", out.count, len(out.Levels), link.ErrTimeout)
		}
	}
	return out.shortfall()
}

// collect delivers what the buffer has gained.
func (s bufferedSweep) collect(ctx context.Context, m *Meter, out *delivery) error {
	stored, err := dialogue.Ask(ctx, m.conn, s.askCount, func(reply string) (int, error) {
		n, err := dialogue.Whole(reply)
		if err == nil && (n < out.count || n > len(out.Levels)) {
			err = fmt.Errorf("%d readings, where there must be %d to %d", n, out.count, len(out.Levels))
		}
		return n, err
	})
	if now := m.clock.Now(); err == nil && stored == 0 && now.After(out.first) {
		out.first = now
	}
	for err == nil && out.count < stored {
		n := min(stored-out.count, readingsPerFetch)
		var readings []reading
		readings, err = dialogue.AskSlow(ctx, m.conn, s.askReadings(m.plan, out.count+1, out.count+n),
			dialogue.Effort{Bytes: n * bytesPerReading2450}, parse2450(m.plan, n))
		if err == nil {
			err = out.deliver(readings)
		}
	}
	return err
}

// parseRunning reads the first field of `RUNNING;RUNNING;3`, or of TSP's
// `trigger.STATE_RUNNING trigger.STATE_RUNNING 3`.
func parseRunning(reply string) (bool, error) {
	state := strings.TrimPrefix(reply, "trigger.STATE_")
	if end := strings.IndexAny(state, ";\t "); end >= 0 {
		state = state[:end]
	}
	switch state {
	case "RUNNING", "WAITING", "BUILDING", "ABORTING", "PAUSED":
		return true, nil
	case "IDLE", "EMPTY", "FAILED", "ABORTED":
		return false, nil
	}
	return false, fmt.Errorf("%s is no state of the trigger model", dialogue.Excerpt(reply))
}
