// Package notice holds what the station tells a user beside its numbers:
// warnings, notes and refusals. A notice names the setting that cures it, and
// each front presents that setting in its own way.
package notice

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Level says whether the user must act.
type Level string

// The levels.
const (
	Warning Level = "warning" // the user must act, or must not trust a number
	Note    Level = "note"    // a remark, shown on request
)

// Notice is one message. It is also an error, for a refusal.
type Notice struct {
	// Code names the cause for programs, such as "no-temperature".
	Code  string `json:"code"`
	Level Level  `json:"level"`
	// Text says what happened, then what to do. It holds no flags. If there is a
	// Setting, the text ends with the action that the setting takes.
	Text string `json:"text"`
	// Setting is the name of the setting that cures it, such as "temperature", or empty.
	Setting string `json:"setting"`
	// Value is a suggested value for the setting, or empty.
	Value string `json:"value,omitempty"`
}

// Warnf returns a warning. Its text is whole sentences.
func Warnf(code, format string, values ...any) Notice {
	return Notice{Code: code, Level: Warning, Text: fmt.Sprintf(format, values...)}
}

// Notef returns a note. Its text is whole sentences.
func Notef(code, format string, values ...any) Notice {
	return Notice{Code: code, Level: Note, Text: fmt.Sprintf(format, values...)}
}

// Refusef returns the error for a bad value of a setting. Its text is written as
// an error's: in lower case, with no full stop.
func Refusef(setting, format string, values ...any) Notice {
	return Warnf("bad-setting", format, values...).Set(setting)
}

// Set returns the notice with the setting that cures it.
func (n Notice) Set(setting string) Notice { return n.SetTo(setting, "") }

// SetTo returns the notice with the setting that cures it, and a value for that.
func (n Notice) SetTo(setting, value string) Notice {
	n.Setting, n.Value = setting, value
	return n
}

// String words the notice for the command line: the flag follows the text, as in
// "Use the simpler model (--model single)."
func (n Notice) String() string {
	if n.Setting == "" {
		return n.Text
	}
	text := strings.TrimSuffix(n.Text, ".")
	return text + " (--" + strings.TrimSpace(n.Setting+" "+n.Value) + ")" + n.Text[len(text):]
}

// Error is the same as String.
func (n Notice) Error() string { return n.String() }

// From returns an error as a notice. The text is the whole error's, less the flag
// of any notice that it wraps. An error that wraps none gets the code "error".
func From(err error) Notice {
	n, found := errors.AsType[Notice](err)
	if !found {
		return Warnf("error", "%v", err)
	}
	n.Text = strings.Replace(err.Error(), n.Error(), n.Text, 1)
	return n
}

// Strings words the notices of both levels for the command line, as the
// "warnings" lists hold them. It never returns nil.
func Strings(notices []Notice) []string {
	texts := make([]string, len(notices))
	for k, n := range notices {
		texts[k] = n.String()
	}
	return texts
}

// Merge returns the notices, then a warning with the code "other" for each of the
// texts that none of them words. Records in database format 1 have only texts.
func Merge(notices []Notice, texts []string) []Notice {
	all, worded := slices.Clone(notices), Strings(notices)
	for _, text := range texts {
		if !slices.Contains(worded, text) {
			all = append(all, Warnf("other", "%s", text))
		}
	}
	return all
}
