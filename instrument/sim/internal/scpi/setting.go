package scpi

import (
	"math"
	"strconv"
)

// Setting is a value that can be set and queried. Switches and choices are held
// as whole numbers.
type Setting struct {
	Kind              Kind
	Min, Max, Default float64
	Keywords          []string             // of a choice, by value
	Unsigned          bool                 // the sign of a value is ignored
	Format            func(float64) string // of a number; nil is the kind's usual one
	Get               func() float64
	Set               func(float64) error // nil if read-only
}

// Kind is how a setting is written.
type Kind int

// The kinds.
const (
	Real Kind = iota
	Whole
	OnOff
	OneOf
)

// Number is a setting that is stored in a variable.
func Number(value *float64, low, high, standard float64) Setting {
	return Setting{Min: low, Max: high, Default: standard,
		Get: func() float64 { return *value },
		Set: func(v float64) error { *value = v; return nil }}
}

// Integer is a whole-number setting that is stored in a variable.
func Integer[T ~int](value *T, low, high, standard float64) Setting {
	return Setting{Kind: Whole, Min: low, Max: high, Default: standard,
		Get: func() float64 { return float64(*value) },
		Set: func(v float64) error { *value = T(v); return nil }}
}

// Choice is a setting that stores the index of a keyword.
func Choice[T ~int](value *T, keywords ...string) Setting {
	s := Integer(value, 0, float64(len(keywords)-1), 0)
	s.Kind, s.Keywords = OneOf, keywords
	return s
}

// Switch is an on-off setting that is stored in a variable.
func Switch(value *bool) Setting {
	return Flag(func() bool { return *value }).With(func(v float64) error { *value = v != 0; return nil })
}

// Flag is a read-only on-off setting.
func Flag(get func() bool) Setting {
	return Setting{Kind: OnOff, Max: 1, Get: func() float64 { return float64(Bit(get(), 0)) }}
}

// Count is a read-only whole number.
func Count(get func() int) Setting {
	return Setting{Kind: Whole, Get: func() float64 { return float64(get()) }}
}

// Bit returns a word with only the given bit set, or zero.
func Bit(set bool, bit int) int {
	if set {
		return 1 << bit
	}
	return 0
}

// With replaces the way in which the setting is stored.
func (s Setting) With(set func(float64) error) Setting {
	s.Set = set
	return s
}

// Decimals makes a query give the value with a fixed number of decimal places.
func (s Setting) Decimals(places int) Setting {
	s.Format = func(v float64) string { return strconv.FormatFloat(v, 'f', places, 64) }
	return s
}

// If makes the setting refuse a value for which check fails.
func (s Setting) If(check func(float64) error) Setting {
	return s.With(func(v float64) error {
		if err := check(v); err != nil {
			return err
		}
		return s.Set(v)
	})
}

// Then adds a side effect of storing the setting.
func (s Setting) Then(effect func()) Setting {
	return s.With(func(v float64) error {
		err := s.Set(v)
		if err == nil {
			effect()
		}
		return err
	})
}

// Command returns the command that sets and queries the setting.
func (s Setting) Command() Command {
	command := Command{Query: s.query}
	if s.Set != nil {
		command.Set = func(a *Args) error {
			value := s.read(a)
			a.more = a.more && !(a.as2400 && s.Kind <= Whole)
			if err := a.End(); err != nil {
				return err
			}
			return s.Set(value)
		}
	}
	return command
}

// Or returns the setting's command, which also takes a keyword in place of a value.
func (s Setting) Or(keyword string, do func()) Command {
	command := s.Command()
	plain := command.Set
	command.Set = func(a *Args) error {
		if a.Word(keyword) {
			return Always(Ordinary, do).Set(a)
		}
		return plain(a)
	}
	return command
}

func (s Setting) read(a *Args) float64 {
	switch {
	case s.Kind == OnOff:
		return float64(Bit(a.Bool(), 0))
	case s.Kind == OneOf:
		return float64(a.Choice(s.Keywords...))
	case a.Word("DEFault"):
		return s.Default
	case a.Word("MINimum"):
		return s.Min
	case s.Unsigned:
		return math.Abs(a.Float(-s.Max, s.Max))
	case s.Kind == Whole:
		return math.Round(a.Float(s.Min, s.Max))
	}
	return a.Float(s.Min, s.Max)
}

func (s Setting) query(a *Args) (string, error) {
	value := s.Get()
	if a.More() && s.Set != nil && s.Kind <= Whole {
		value = []float64{s.Min, s.Max, s.Default}[a.Choice("MINimum", "MAXimum", "DEFault")]
	}
	switch {
	case s.Format != nil:
		return s.Format(value), a.End()
	case s.Kind == Real:
		return strconv.FormatFloat(value, 'E', 6, 64), a.End()
	case s.Kind == OneOf:
		return Short(s.Keywords[int(value)]), a.End()
	}
	return strconv.Itoa(int(value)), a.End()
}

// Action is a command without parameters.
func Action(timing Timing, do func() error) Command {
	return Command{Sweep: timing, Set: func(a *Args) error {
		if err := a.End(); err != nil {
			return err
		}
		return do()
	}}
}

// Always is an Action that cannot fail.
func Always(timing Timing, do func()) Command {
	return Action(timing, func() error { do(); return nil })
}

// Answer is a query without parameters.
func Answer(get func() string) Command {
	return Command{Query: func(a *Args) (string, error) {
		if err := a.End(); err != nil {
			return "", err
		}
		return get(), nil
	}}
}

// Define adds the command of a setting.
func (s *Session) Define(pattern string, setting Setting) { s.Add(pattern, setting.Command()) }
