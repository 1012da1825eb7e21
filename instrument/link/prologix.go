package link

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/clock"
)

// adapterTimeout is how long the adapter may take over one of its own commands:
// its time-out on the bus, and a margin.
const adapterTimeout = maxBlockingRead + 500*time.Millisecond

// escaper protects the bytes that the adapter would take for itself. It would
// take CR, LF and ESC too, but no message may hold those.
var escaper = strings.NewReplacer("+", "\x1b+")

// prologix is the link through a Prologix GPIB adapter. The adapter's own answers
// and the instrument's share one stream, and a status byte would pass for a
// reading, so after any exchange that failed the stream is realigned on the
// adapter's version line.
type prologix struct {
	wire       *stream
	address    int
	version    string
	poller     poller
	misaligned bool

	busTimeout time.Duration // the adapter's ++read_tmo_ms
	streaming  bool          // ReadPart has not reached the end of the reply
	lineRead   bool          // Read has returned a line of the reply to the last message
	readEnds   time.Time     // when a ++read that hears no more will have given up; zero if none is running
}

var (
	_ Localer  = (*prologix)(nil)
	_ Streamer = (*prologix)(nil)
)

// OverPrologix makes a link to the instrument at a GPIB address, through the
// Prologix adapter on port, and measures its time-outs on clk. Of settings it uses
// only Gap. The port is closed with the link, or at once on an error.
func OverPrologix(ctx context.Context, port Port, clk clock.Clock, address int, settings Settings) (Link, error) {
	// Every setting is sent, as the adapter keeps those of the last program.
	p := &prologix{wire: newStream(port, GPIB, clk, Settings{Gap: settings.Gap}), address: address, busTimeout: maxBlockingRead}
	err := p.command(ctx, strings.Join([]string{
		"++savecfg 0", // first, to spare the adapter's EEPROM
		"++mode 1",
		"++auto 0",
		"++addr " + strconv.Itoa(address),
		"++eos 2",
		"++eoi 1",
		"++eot_enable 0",
		timeoutCommand(maxBlockingRead),
		"++ifc",
	}, "\n"))
	if err == nil {
		err = p.learnVersion(ctx)
	}
	if err != nil {
		port.Close()
		return nil, err
	}
	return p, nil
}

// learnVersion asks until two answers agree, which skips whatever an earlier
// program left unread.
func (p *prologix) learnVersion(ctx context.Context) error {
	var err error
	for range 4 {
		if err := p.wire.drain(ctx); err != nil {
			return err
		}
		var answer string
		answer, err = p.ask(ctx, "++ver", 2*adapterTimeout)
		if err == nil && answer == p.version {
			p.misaligned = false
			return nil
		}
		p.version = answer
		if errors.Is(err, ErrTimeout) {
			break
		}
	}
	if err == nil {
		err = ErrGarbled
	}
	return fmt.Errorf("no Prologix adapter answers ++ver there (%w): check that this is the adapter's port", err)
}

func (p *prologix) Traits() Traits { return p.wire.Traits() }
func (p *prologix) Close() error   { return p.wire.Close() }

func (p *prologix) command(ctx context.Context, text string) error {
	return p.wire.send(ctx, []byte(text+"\n"))
}

func (p *prologix) Write(ctx context.Context, message string) error {
	if err := checkMessage(message); err != nil {
		return err
	}
	if err := p.leaveStream(); err != nil {
		return err
	}
	p.lineRead = false
	return p.command(ctx, escaper.Replace(message))
}

func (p *prologix) ask(ctx context.Context, text string, timeout time.Duration) (string, error) {
	if err := p.command(ctx, text); err != nil {
		return "", err
	}
	answer, err := p.wire.Read(ctx, timeout)
	p.misaligned = p.misaligned || err != nil
	return answer, err
}

// realign discards everything up to the adapter's answer to a fresh ++ver.
func (p *prologix) realign(ctx context.Context) error {
	if !p.misaligned {
		return nil
	}
	deadline := p.wire.clock.Now().Add(drainLimit)
	line, err := p.ask(ctx, "++ver", 2*adapterTimeout)
	// A reply that was cut short is joined to the version line, and so garbles it.
	for !strings.HasSuffix(line, p.version) {
		switch {
		case errors.Is(err, ErrTimeout), p.wire.clock.Now().After(deadline):
			return lost(errors.New("the Prologix adapter does not answer"))
		case errors.Is(err, ErrGarbled):
			line, err = p.ask(ctx, "++ver", 2*adapterTimeout)
		case err != nil:
			return err
		default:
			line, err = p.wire.Read(ctx, 2*adapterTimeout)
		}
	}
	if err := p.wire.drain(ctx); err != nil { // the answers to any further ++ver
		return err
	}
	p.misaligned, p.readEnds = false, time.Time{}
	return nil
}

func (p *prologix) statusByte(ctx context.Context) (byte, error) {
	answer, err := p.ask(ctx, "++spoll", adapterTimeout)
	if err != nil {
		return 0, err
	}
	status, err := strconv.ParseUint(strings.TrimSpace(answer), 10, 8)
	p.misaligned = err != nil
	return byte(status), err
}

func (p *prologix) Clear(ctx context.Context) error {
	p.misaligned, p.streaming = true, false
	if err := p.command(ctx, "++clr"); err != nil {
		return err
	}
	return p.realign(ctx)
}

func (p *prologix) Local(ctx context.Context) error { return p.command(ctx, "++loc") }
