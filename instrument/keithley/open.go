package keithley

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/internal/dialogue"
	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/smu"
)

// Open connects to a source meter and chooses its dialect. It stops a sweep that
// an earlier program left running, drops that program's replies and errors, and
// switches off an output that it finds on. It changes no other setting.
func Open(ctx context.Context, dial link.Dialer, clk clock.Clock) (*Meter, error) {
	m := &Meter{conn: dialogue.New(dial), clock: clk}
	var err error
	for attempt := range 3 {
		if failure := m.conn.Open(ctx); failure != nil {
			err = also(err, failure)
			break
		}
		if err = m.greet(ctx, attempt > 0); err == nil {
			return m, nil
		}
		silent := m.conn.Identity() == "" && errors.Is(err, link.ErrTimeout)
		if ctx.Err() != nil || errors.Is(err, errUnsupported) || silent && attempt > 0 {
			break
		}
	}
	if m.dialect != nil {
		err = also(err, m.Off(ctx))
	}
	m.conn.Close()
	return nil, err
}

// greet is one attempt at the first contact.
func (m *Meter) greet(ctx context.Context, again bool) error {
	if err := m.conn.Clear(ctx); err != nil {
		return err
	}
	// A sweeping 2400 answers nothing until it is told to stop (UM 11-13). On a raw
	// socket that must come first, as no device clear can withdraw a query. This
	// spelling is a command in all three dialects.
	if again || m.conn.Kind() == link.TCP {
		if err := m.conn.Send(ctx, "abort"); err != nil {
			return err
		}
	}
	if err := m.identify(ctx); err != nil {
		return err
	}
	if err := m.chooseDialect(ctx); err != nil {
		return err
	}
	on, err := dialogue.Ask(ctx, m.conn, m.words.askOutput, dialogue.Switch)
	if err != nil {
		return err
	}
	m.identity.FoundOn = m.identity.FoundOn || on
	if err := m.conn.Send(ctx, m.words.abort); err != nil {
		return err
	}
	if err := m.switchOff(ctx); err != nil {
		return err
	}
	if err := m.conn.Send(ctx, m.words.clearErrors); err != nil {
		return err
	}
	if err := m.checkProtocol(ctx); err != nil {
		return err
	}
	return m.findMains(ctx)
}

// identify goes by the model field: the maker's name has changed over the years.
func (m *Meter) identify(ctx context.Context) error {
	found, err := m.conn.Identify(ctx)
	if err != nil {
		return err
	}
	name, ok := strings.CutPrefix(strings.ToUpper(found.Model), "MODEL ")
	if !ok {
		return fmt.Errorf("%w: it calls itself %s", errUnsupported, dialogue.Excerpt(m.conn.Identity()))
	}
	m.identity = smu.Identity{
		Reply: m.conn.Identity(), Model: name, Serial: found.Serial, Firmware: found.Firmware,
		FoundOn: m.identity.FoundOn,
	}
	m.model, err = lookup(name)
	return err
}

func (m *Meter) chooseDialect(ctx context.Context) error {
	language, err := m.language(ctx)
	if err != nil {
		return err
	}
	if language != "" && !m.model.graphical {
		m.model, _ = lookup("2450") // it only calls itself a 2400
	}
	switch language {
	case "SCPI":
		m.dialect = &scpi2450{}
	case "TSP":
		m.dialect = &tsp2450{}
	case "SCPI2400":
		m.dialect, m.model = &scpi2400{emulated: true}, m.model.emulating2400()
	default:
		m.dialect = &scpi2400{}
	}
	m.words = m.dialect.vocabulary()
	m.identity.Dialect = m.words.name
	return nil
}

// firmware2400 is how a real 2400 starts its firmware field: "C31 May 28 2010 …".
var firmware2400 = regexp.MustCompile(`^[A-Z]\d\d\b`)

// language finds the command set of a 2450 (RM B-5), and is empty for a real
// 2400. That logs an error at *LANG?, so it is asked only if it may be a 2450.
func (m *Meter) language(ctx context.Context) (string, error) {
	if m.model.graphical {
		return dialogue.Ask(ctx, m.conn, "*LANG?", parseLanguage)
	}
	if m.model.name != "2400" || m.conn.Kind() == link.Serial || firmware2400.MatchString(m.identity.Firmware) {
		return "", nil
	}
	if err := m.conn.Send(ctx, "*LANG?"); err != nil {
		return "", err
	}
	reply, _ := m.conn.Receive(ctx, 500*time.Millisecond)
	if language, err := parseLanguage(reply); err == nil {
		return language, nil
	}
	if err := m.conn.Clear(ctx); err != nil {
		return "", err
	}
	return "", m.conn.GetInStep(ctx, dialogue.Effort{})
}

// checkProtocol refuses a 2400 whose GPIB port is set to 488.1, which forbids a
// query on the same line as a command (UM G-3).
func (m *Meter) checkProtocol(ctx context.Context) error {
	if m.model.graphical || m.conn.Kind() != link.GPIB {
		return nil
	}
	reply, err := m.ask(ctx, ":SYST:MEP?")
	switch {
	case errors.Is(err, errUnknownQuery): // old firmware has only SCPI
		return nil
	case reply == "0":
		return errProtocol
	}
	return err
}

func parseLanguage(reply string) (string, error) {
	switch reply {
	case "SCPI", "TSP":
		return reply, nil
	case "SCPI2400", "SCPI2420", "SCPI2425", "SCPI2430", "SCPI2440":
		return "SCPI2400", nil
	}
	return "", fmt.Errorf("%s is no command set", dialogue.Excerpt(reply))
}

// findMains takes 50 Hz, which gives the longer time-outs, of an instrument that
// cannot be asked.
func (m *Meter) findMains(ctx context.Context) error {
	reply, err := m.ask(ctx, m.words.askMains)
	if errors.Is(err, errUnknownQuery) {
		reply = "50"
	} else if err != nil {
		return err
	}
	if m.mainsHz, _ = dialogue.Number(reply); m.mainsHz != 50 && m.mainsHz != 60 {
		return fmt.Errorf("%w: %s is no mains frequency", link.ErrGarbled, dialogue.Excerpt(reply))
	}
	m.conn.InStep = true
	return nil
}
