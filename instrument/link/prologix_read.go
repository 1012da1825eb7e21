package link

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// A ++read ends silently when no byte has come for ++read_tmo_ms, so it is
// sent again until the reply has ended. Commands may have to wait behind it, and a
// stream of readings would keep "++read eoi" running until the sweep ends. A
// stream is therefore read one value at a time.
const (
	readMessage = "++read eoi"
	readValue   = "++read 44" // up to and including the next comma
	// adapterLatency covers the USB or LAN delay between the adapter and the station.
	// A ++read that is sent too soon is one too many, and the instrument logs -420.
	adapterLatency = 150 * time.Millisecond
)

func (p *prologix) Read(ctx context.Context, timeout time.Duration) (string, error) {
	if err := p.leaveStream(); err != nil {
		return "", err
	}
	if err := p.realign(ctx); err != nil {
		return "", err
	}
	clk := p.wire.clock
	deadline := clk.Now().Add(timeout)
	if p.lineRead && p.moreComes(ctx, min(timeout, adapterLatency)) {
		reply, err := p.wire.Read(ctx, timeout)
		p.misaligned = err != nil
		return reply, err
	}
	if err := p.poller.await(ctx, clk, deadline, func() (byte, error) { return p.statusByte(ctx) }); err != nil {
		return "", err
	}
	if err := p.realign(ctx); err != nil {
		return "", err
	}
	deadline = clk.Now().Add(max(deadline.Sub(clk.Now()), transferTime))
	var line []byte
	for len(line) <= maxReply {
		part, end, err := p.fetch(ctx, readMessage, deadline)
		line = append(line, part...)
		if err != nil {
			p.misaligned = true
			return "", p.explain(err, timeout, line)
		}
		if end {
			p.poller.replied()
			p.lineRead = true
			reply, err := decode(line)
			p.misaligned = err != nil // the ending too may have been damage
			return reply, err
		}
	}
	p.misaligned = true
	return "", errTooLong
}

// moreComes waits for the start of a further line. One ++read forwards all the
// lines of a reply, and a poll would take the next of them for its status byte.
func (p *prologix) moreComes(ctx context.Context, wait time.Duration) bool {
	deadline := p.wire.clock.Now().Add(wait)
	for len(trimNoise(p.wire.received)) == 0 {
		left := deadline.Sub(p.wire.clock.Now())
		if left <= 0 {
			return false
		}
		if _, err := p.wire.receive(ctx, left); err != nil {
			return false // the poll meets the same error
		}
	}
	return true
}

func (p *prologix) ReadPart(ctx context.Context, timeout time.Duration) (string, bool, error) {
	if err := p.realign(ctx); err != nil {
		return "", false, err
	}
	if err := p.setBusTimeout(streamWait); err != nil {
		return "", false, err
	}
	part, end, err := p.fetch(ctx, readValue, p.wire.clock.Now().Add(timeout))
	p.streaming = !end
	return part, end, p.explain(err, timeout, nil)
}

// fetch returns the next bytes of the reply. It sends request whenever no ++read
// is running.
func (p *prologix) fetch(ctx context.Context, request string, deadline time.Time) (part string, end bool, err error) {
	clk := p.wire.clock
	for ctx.Err() == nil {
		if p.readEnds.IsZero() {
			if err := p.wire.put([]byte(request + "\n")); err != nil {
				return "", false, err
			}
			p.readEnds = clk.Now().Add(p.busTimeout + adapterLatency)
		}
		now := clk.Now()
		part, end, err = p.wire.ReadPart(ctx, min(p.readEnds.Sub(now), deadline.Sub(now)))
		now = clk.Now()
		silent := errors.Is(err, ErrTimeout)
		switch {
		case end, request == readValue && strings.HasSuffix(part, ","), silent && !now.Before(p.readEnds):
			p.readEnds = time.Time{}
		case err == nil:
			p.readEnds = now.Add(p.busTimeout + adapterLatency)
		}
		if !silent || !now.Before(deadline) {
			return part, end, err
		}
	}
	return "", false, ctx.Err()
}

// explain names the instrument in a time-out, and says what had come.
func (p *prologix) explain(err error, timeout time.Duration, partial []byte) error {
	if errors.Is(err, ErrTimeout) {
		return fmt.Errorf("GPIB address %d: %w", p.address, timeoutError(timeout, append(partial, p.wire.received...)))
	}
	return err
}

// leaveStream gives up a reply that ReadPart left unfinished, and restores the
// time-out for ordinary exchanges.
func (p *prologix) leaveStream() error {
	p.misaligned, p.streaming = p.misaligned || p.streaming, false
	return p.setBusTimeout(maxBlockingRead)
}

func (p *prologix) setBusTimeout(timeout time.Duration) error {
	if timeout == p.busTimeout {
		return nil
	}
	p.busTimeout = timeout
	return p.wire.put([]byte(timeoutCommand(timeout) + "\n"))
}

func timeoutCommand(timeout time.Duration) string {
	return "++read_tmo_ms " + strconv.FormatInt(timeout.Milliseconds(), 10)
}
