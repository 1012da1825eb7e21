package configs

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ivstation/ivstation/configs/internal/units"
)

// form is how a value is written as a flag and in YAML.
type form int

const (
	formScalar form = iota
	formText        // kept unchanged
	formToggle      // a flag with no value
	formList        // a flag that may be repeated
)

// value converts one setting from and to text. Empty text is a value that is
// not set, for the settings that have one.
type value struct {
	set       func(*Settings, string) error
	get       func(*Settings) string
	form      form
	multiline bool // text that YAML holds as a block
	choices   []string
	unit      units.Unit // of a bare number, if the value is a quantity
}

// field returns the value that reads and writes one field of the settings.
func field[T any](place func(*Settings) *T, parse func(string) (T, error), format func(T) string) value {
	return value{
		get: func(s *Settings) string { return format(*place(s)) },
		set: func(s *Settings, text string) (err error) {
			var parsed T
			if text != "" {
				if parsed, err = parse(text); err != nil {
					return err
				}
			}
			*place(s) = parsed
			return nil
		},
	}
}

func (v value) as(f form, choices ...string) value {
	v.form, v.choices = f, choices
	return v
}

func (v value) in(unit units.Unit) value {
	v.unit = unit
	return v
}

func blankIfZero[T comparable](format func(T) string) func(T) string {
	return func(value T) string {
		if value == *new(T) {
			return ""
		}
		return format(value)
	}
}

func text(place func(*Settings) *string) value {
	const longest = 4096
	return field(place, func(text string) (string, error) {
		if len(text) > longest {
			return "", fmt.Errorf("it is %d bytes long, and the most is %d", len(text), longest)
		}
		return text, nil
	}, strings.Clone).as(formText)
}

func lines(place func(*Settings) *string) value {
	v := text(place)
	v.multiline = true
	return v
}

func quantity(unit units.Unit, place func(*Settings) *float64) value {
	return field(place, unit.Parse, unit.Format).in(unit)
}

// optional is a quantity for which zero means "not set".
func optional(unit units.Unit, place func(*Settings) *float64) value {
	return field(place, unit.Parse, blankIfZero(unit.Format)).in(unit)
}

// positive is an optional quantity that may not be set to zero, since that
// would silently unset it.
func positive(unit units.Unit, place func(*Settings) *float64) value {
	return field(place, func(text string) (float64, error) {
		number, err := unit.Parse(text)
		if err == nil && number <= 0 {
			err = fmt.Errorf("it is %s, and must be above zero; write it like %s", unit.Format(number), unit.Example)
		}
		return number, err
	}, blankIfZero(unit.Format)).in(unit)
}

// orWord lets a word stand for "not set".
func orWord(word string, v value) value {
	return value{
		get: func(s *Settings) string { return cmp.Or(v.get(s), word) },
		set: func(s *Settings, text string) error {
			if strings.EqualFold(text, word) {
				text = ""
			}
			return v.set(s, text)
		},
	}
}

func limit(place func(*Settings) **float64) value {
	return field(place, func(text string) (*float64, error) {
		volts, err := units.Volt.Parse(text)
		return &volts, err
	}, blankIfZero(func(volts *float64) string { return units.Volt.Format(*volts) }))
}

// whole is a count from 1.
func whole(place func(*Settings) *int) value {
	return field(place, func(text string) (int, error) {
		n, err := strconv.Atoi(text)
		if err != nil || n < 1 {
			return 0, fmt.Errorf("%q is not a whole number above zero", text)
		}
		return n, nil
	}, blankIfZero(strconv.Itoa))
}

func toggle(place func(*Settings) *bool) value {
	return field(place, func(text string) (bool, error) {
		switch strings.ToLower(text) {
		case "true", "yes", "on", "1":
			return true, nil
		case "false", "no", "off", "0":
			return false, nil
		}
		return false, fmt.Errorf("%q is neither true nor false", text)
	}, strconv.FormatBool).as(formToggle, "false", "true")
}

func pick(text string, choices []string) (string, error) {
	if word := strings.ToLower(text); slices.Contains(choices, word) {
		return word, nil
	}
	return "", fmt.Errorf("%q is not one of %s", text, strings.Join(choices, ", "))
}

func choice[T ~string](place func(*Settings) *T, choices ...T) value {
	var words []string
	for _, c := range choices {
		words = append(words, string(c))
	}
	return field(place, func(text string) (T, error) {
		word, err := pick(text, words)
		return T(word), err
	}, func(c T) string { return string(c) }).as(formScalar, words...)
}

// either is a choice of two words, kept as false and true.
func either(place func(*Settings) *bool, no, yes string) value {
	return field(place, func(text string) (bool, error) {
		word, err := pick(text, []string{no, yes})
		return word == yes, err
	}, func(b bool) string { return map[bool]string{false: no, true: yes}[b] }).as(formScalar, no, yes)
}
