// Package scpi parses and runs SCPI messages by the rules of section 14 of the
// Series 2400 User's Manual.
package scpi

import (
	"slices"
	"strings"
)

// Command is what one header does. Set or Query is nil where that form does not
// exist.
type Command struct {
	Set   func(*Args) error
	Query func(*Args) (string, error)
	// Begin runs once before Query, which may then be held back.
	Begin func() error
	// Sweep is how the command behaves while a sweep runs.
	Sweep Timing
	// Urgent, if set, picks the parameters with which Set runs AtOnce.
	Urgent func(*Args) bool
}

// Timing is how a command behaves while a sweep runs.
type Timing int

// The timings.
const (
	Ordinary Timing = iota // as the instrument treats most commands
	AtOnce
	AfterSweep
)

// Progress is the outcome of one step through a message.
type Progress int

// The outcomes.
const (
	Done    Progress = iota
	More             // further commands follow
	Blocked          // the next command waits for the sweep to end
)

// Host is the instrument behind a session.
type Host interface {
	// Admit is asked before each command. It can hold that back, or refuse it.
	Admit(timing Timing, query bool) (wait bool, err error)
	Fail(error)
	Reply(text string)
}

type entry struct {
	pattern string
	command Command
}

// Session runs one message at a time, command by command.
type Session struct {
	// As2400 follows the parser of the 2400's firmware: a word for a number, or a
	// header that stops short, is error -102; a unit after a number is -121; and
	// a second value for a numeric setting is ignored.
	As2400 bool
	// Vet, if set, can refuse a whole message.
	Vet func(message string) error

	host     Host
	commands []entry
	known    map[string]Command

	rest    string // commands not yet run
	path    string // where a header without a leading colon starts
	begun   bool
	replies []string
}

// NewSession returns a session that knows no commands.
func NewSession(host Host) *Session { return &Session{host: host, known: map[string]Command{}} }

// Add defines a command; see MatchesHeader for the pattern.
func (s *Session) Add(pattern string, command Command) {
	if pattern[0] == '*' {
		s.known[pattern] = command
		return
	}
	s.commands = append(s.commands, entry{pattern, command})
}

// Load begins a message, and drops what is left of the last.
func (s *Session) Load(message string) {
	s.rest, s.path, s.begun, s.replies = message, ":", false, s.replies[:0]
	if s.Vet == nil {
		return
	}
	if err := s.Vet(message); err != nil {
		s.host.Fail(err)
		s.rest = ""
	}
}

// Waiting reports whether a query has begun, and has not been answered or dropped.
func (s *Session) Waiting() bool { return s.begun }

// Flush returns the message's replies so far, followed by text, for a query that
// sends its reply in parts. What that query returns continues the text.
func (s *Session) Flush(text string) string {
	text = strings.Join(append(s.replies, text), ";")
	s.replies = s.replies[:0]
	return text
}

// Step runs the next command. After a bad one the rest of the message is thrown
// away, and only the queries before it are answered.
func (s *Session) Step() Progress {
	text, rest, _ := cutUnquoted(s.rest, ';')
	wait, err := s.run(strings.TrimSpace(text))
	if wait {
		return Blocked
	}
	s.rest, s.begun = rest, false
	if err != nil {
		s.host.Fail(err)
	} else if rest != "" {
		return More
	}
	if len(s.replies) > 0 {
		s.host.Reply(strings.Join(s.replies, ";"))
	}
	return Done
}

func (s *Session) run(text string) (wait bool, err error) {
	if text == "" {
		return false, nil
	}
	header, parameters := text, ""
	if blank := strings.IndexAny(text, " \t"); blank >= 0 {
		header, parameters = text[:blank], text[blank+1:]
	}
	header, query := strings.CutSuffix(strings.ToUpper(header), "?")
	header = strings.Replace(header, ":*", "*", 1)
	if header == "" || header[0] != ':' && header[0] != '*' {
		header = s.path + header
	}
	command := s.find(header)
	if !query && command.Urgent != nil && command.Urgent(NewArgs(parameters)) {
		command.Sweep = AtOnce
	}
	wait, err = s.admit(command, query)
	if err == UndefinedHeader && s.As2400 && command.Set == nil && command.Query == nil && s.stopsShort(header) {
		err = Syntax
	}
	if wait || err != nil {
		return wait, err
	}
	if header[0] == ':' {
		s.path = header[:strings.LastIndexByte(header, ':')+1]
	}
	args := NewArgs(parameters)
	args.as2400 = s.As2400
	if !query {
		return false, command.Set(args)
	}
	reply, err := command.Query(args)
	if err == nil {
		s.replies = append(s.replies, reply)
	}
	return false, err
}

func (s *Session) admit(command Command, query bool) (wait bool, err error) {
	wait, err = s.host.Admit(command.Sweep, query)
	switch {
	case wait:
		return true, nil
	case query && command.Query == nil, !query && command.Set == nil:
		return false, UndefinedHeader
	case err != nil || command.Begin == nil || s.begun:
		return false, err
	}
	s.begun = true
	if err := command.Begin(); err != nil {
		return false, err
	}
	return s.host.Admit(command.Sweep, query)
}

func (s *Session) stopsShort(header string) bool {
	return slices.ContainsFunc(s.commands, func(e entry) bool { return matchHeader(e.pattern, header, true) })
}

// find returns the command for a header in capitals, or an empty one.
func (s *Session) find(header string) Command {
	if command, ok := s.known[header]; ok {
		return command
	}
	for _, e := range s.commands {
		if MatchesHeader(e.pattern, header) {
			s.known[header] = e.command
			return e.command
		}
	}
	return Command{}
}
