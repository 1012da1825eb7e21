package keithley

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ivstation/ivstation/instrument/internal/dialogue"
	"github.com/ivstation/ivstation/instrument/link"
)

// setting is a command and the way to read its effect back. A step on the way
// to another has no query; a value that others set has no command.
type setting struct {
	name    string // for the user
	command string
	query   string
	want    value
	need    need
}

// need is what may be forgiven an instrument that lacks part of a setting.
type need int

const (
	accepted   need = iota // the command must be taken; the query may be unknown
	confirmed              // the cell or the data depend on the read-back
	ifPossible             // the command may be refused too
)

func (s setting) needing(n need) setting {
	s.need = n
	return s
}

// checked is a setting whose query is not its command's.
func checked(name, command, query string, want value) setting {
	return setting{name: name, command: command, query: query, want: want}
}

// scpi is the setting that a SCPI header both sets and queries.
func scpi(name, header string, want value) setting {
	return checked(name, header+" "+want.text, header+"?", want)
}

// step is a command whose effect a later one replaces.
func step(command string) setting { return setting{command: command} }

// apply sends all the commands and only then reads back, because one setting
// can move another.
func (m *Meter) apply(ctx context.Context, settings ...setting) error {
	for _, s := range settings {
		if s.command == "" {
			continue
		}
		if err := m.conn.Send(ctx, s.command); err != nil {
			return err
		}
	}
	if err := m.checkQueue(ctx); err != nil {
		return err
	}
	return m.readBack(ctx, settings...)
}

// applyAllowed is apply, tried again without what is only wanted if possible. An
// error queue does not say which command it refused.
func (m *Meter) applyAllowed(ctx context.Context, settings []setting) error {
	err := m.apply(ctx, settings...)
	rest := slices.DeleteFunc(slices.Clone(settings), func(s setting) bool { return s.need == ifPossible })
	if _, refused := errors.AsType[queuedError](err); refused && m.conn.InStep && len(rest) < len(settings) {
		return m.apply(ctx, rest...)
	}
	return err
}

// ask sends a query to an instrument whose error queue is empty. Silence alone
// is a fault; errUnknownQuery needs the instrument's own word, which is error
// -113 in SCPI and nil in TSP.
func (m *Meter) ask(ctx context.Context, query string) (string, error) {
	reply, err := m.conn.Exchange(ctx, query, dialogue.Effort{})
	if reply == "nil" {
		m.conn.InStep = true
		return "", fmt.Errorf("asking %s: %w", dialogue.Excerpt(query), errUnknownQuery)
	}
	if !errors.Is(err, link.ErrTimeout) || m.conn.Clear(ctx) != nil || m.conn.GetInStep(ctx, dialogue.Effort{}) != nil {
		return reply, err
	}
	queued, failure := m.queuedErrors(ctx)
	const unknownHeader = -113
	if entry, _ := errors.AsType[queuedError](queued); entry.Code == unknownHeader && failure == nil {
		return "", fmt.Errorf("asking %s: %w", dialogue.Excerpt(query), errUnknownQuery)
	}
	return "", also(err, queued)
}

func (m *Meter) readBack(ctx context.Context, settings ...setting) error {
	for _, s := range settings {
		if s.query == "" {
			continue
		}
		reply, err := m.ask(ctx, s.query)
		if errors.Is(err, errUnknownQuery) && s.need != confirmed {
			continue
		} else if err != nil {
			return err
		}
		if !s.want.matches(reply) {
			return fmt.Errorf("the %s was set to %s but reads back as %s", s.name, s.want.text, dialogue.Excerpt(reply))
		}
		m.conn.InStep = true
	}
	return nil
}

// loadList sends a source list in either SCPI dialect, many values a command.
// The query of its length shares each line, so that a lost line cannot leave an
// old list in place. Waiting for it also keeps a 2400's input from overrunning.
func (m *Meter) loadList(ctx context.Context, levels []float64) error {
	perCommand := 100 // the most that a command takes
	// A real 2400 on a socket is behind a serial server.
	if kind := m.conn.Kind(); kind == link.Serial || kind == link.TCP && !m.model.graphical {
		perCommand = 25 // of at most 14 bytes, for an input buffer of 512
	}
	sourced, _ := scpiFunctions(m.plan)
	header, loaded := ":SOUR:LIST:"+sourced, 0
	for part := range slices.Chunk(levels, perCommand) {
		texts := make([]string, len(part))
		for i, level := range part {
			texts[i] = number(level)
		}
		command := header + either(loaded == 0, " ", ":APP ") + strings.Join(texts, ",")
		loaded += len(part)
		length := checked("length of the source list", "", command+";"+header+":POIN?", exactly(loaded))
		if m.conn.Kind() == link.Serial { // where noise can turn the command itself into an unknown one
			length.need = confirmed
		}
		if err := m.readBack(ctx, length); err != nil {
			return err
		}
	}
	return nil
}
