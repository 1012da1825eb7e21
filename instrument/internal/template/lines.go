// Package template turns lines of the settings into the commands of a switch or a
// lamp, sends them and checks their replies. docs/pixels.md describes the lines.
package template

import (
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ivstation/ivstation/instrument/internal/dialogue"
)

// Custom is the kind of device that has no preset.
const Custom = "custom"

// Presets is a folder "presets" with a file KIND.txt for each kind of device.
type Presets struct{ fs.FS }

// Kinds lists the presets.
func (p Presets) Kinds() []string {
	names, _ := fs.Glob(p, "presets/*.txt") // the pattern is valid
	for i, name := range names {
		names[i] = strings.TrimSuffix(path.Base(name), ".txt")
	}
	return names
}

// Text returns a preset's lines, or none if there is no such kind.
func (p Presets) Text(kind string) string {
	text, _ := fs.ReadFile(p, "presets/"+kind+".txt")
	return string(text)
}

// line is "KEY: text", or a table's "KEY NUMBER: text".
type line struct{ number, text string }

// Lines reads a template key by key. It keeps the first mistake, and a wrong
// line yields its default, so that a caller checks only at the end.
type Lines struct {
	unread map[string][]line
	known  []string
	err    error
}

// Read splits texts into lines. A key in a later text replaces all lines of that
// key in the earlier ones; with nothing after its colon, it removes them.
func Read(texts ...string) *Lines {
	l := &Lines{unread: map[string][]line{}}
	for _, text := range texts {
		own := map[string][]line{}
		for whole := range strings.Lines(text) {
			whole = strings.TrimSpace(whole)
			if whole == "" || whole[0] == '#' {
				continue
			}
			head, value, found := strings.Cut(whole, ":")
			if !found {
				l.Fail("write the line %s as KEY: TEXT", dialogue.Excerpt(whole))
			}
			key, number, _ := strings.Cut(strings.ToLower(head), " ")
			own[key] = append(own[key], line{strings.TrimSpace(number), strings.TrimSpace(value)})
		}
		maps.Copy(l.unread, own)
	}
	return l
}

// Fail records a mistake.
func (l *Lines) Fail(format string, details ...any) {
	if l.err == nil {
		l.err = fmt.Errorf(format, details...)
	}
}

// Finish returns the first mistake. A key that nobody read comes first, as a
// slip in one also makes another seem to be missing.
func (l *Lines) Finish() error {
	if unread := slices.Sorted(maps.Keys(l.unread)); len(unread) > 0 {
		return fmt.Errorf("there is no key %s; use %s", dialogue.Excerpt(unread[0]), strings.Join(l.known, ", "))
	}
	return l.err
}

func (l *Lines) take(key string) []line {
	l.known = append(l.known, key)
	lines := l.unread[key]
	delete(l.unread, key)
	return slices.DeleteFunc(lines, func(each line) bool { return each == line{} })
}

func (l *Lines) texts(key string) []string {
	var texts []string
	for _, each := range l.take(key) {
		if each.number != "" {
			l.Fail("%s takes nothing before its colon, not %s", key, dialogue.Excerpt(each.number))
		}
		texts = append(texts, each.text)
	}
	return texts
}

// Text returns the line of a key that has at most one.
func (l *Lines) Text(key string) string {
	texts := l.texts(key)
	if len(texts) > 1 {
		l.Fail("%s is given %d times; give it once", key, len(texts))
	}
	return strings.Join(texts, "")
}

// Choice returns one of the choices, or "" if the key is absent.
func (l *Lines) Choice(key string, choices ...string) string {
	text := strings.ToLower(l.Text(key))
	if text != "" && !slices.Contains(choices, text) {
		l.Fail("%s is %s; use %s", key, dialogue.Excerpt(text), strings.Join(choices, ", "))
	}
	return text
}

// Whole returns a number from low to high.
func (l *Lines) Whole(key string, standard, low, high int) int {
	text := l.Text(key)
	n, err := strconv.Atoi(text)
	if err == nil && n >= low && n <= high {
		return n
	}
	if text != "" {
		l.Fail("%s is %s; give a whole number from %d to %d", key, dialogue.Excerpt(text), low, high)
	}
	return standard
}

// duration takes a bare number as seconds.
func (l *Lines) duration(key string, standard time.Duration) time.Duration {
	const longest = 10 * time.Minute
	text := strings.ReplaceAll(l.Text(key), " ", "")
	if text == "" {
		return standard
	}
	if _, err := dialogue.Number(text); err == nil {
		text += "s"
	}
	d, err := time.ParseDuration(text)
	if err != nil || d < 0 || d > longest {
		l.Fail("%s is %s; give a time of up to 10m, such as 0.5s", key, dialogue.Excerpt(text))
	}
	return d
}

// Table returns the lines "KEY NUMBER: text" by their numbers.
func (l *Lines) Table(key string) map[float64]string {
	table := map[float64]string{}
	for _, each := range l.take(key) {
		number, err := dialogue.Number(each.number)
		if err != nil || number < 0 || each.text == "" || table[number] != "" {
			l.Fail("write each %s once, as in \"%[1]s 1: TEXT\", not as %s", key, dialogue.Excerpt(key+" "+each.number+": "+each.text))
		}
		table[number] = each.text
	}
	return table
}

// Step is a command and the reply that it must get, if any.
type Step struct{ Command, Reply string }

// Steps are sent in turn.
type Steps []Step

// Steps returns the lines "KEY: COMMAND" and "KEY: COMMAND => REPLY".
func (l *Lines) Steps(key string) Steps {
	var steps Steps
	for _, text := range l.texts(key) {
		command, reply, asks := strings.Cut(text, "=>")
		step := Step{strings.TrimSpace(command), strings.TrimSpace(reply)}
		if step.Command == "" || asks && step.Reply == "" {
			l.Fail("write %s as COMMAND, or as COMMAND => REPLY", key)
		}
		steps = append(steps, step)
	}
	return steps
}

// Queries is like Steps for a key whose every line needs a reply.
func (l *Lines) Queries(key string) Steps {
	steps := l.Steps(key)
	if slices.ContainsFunc(steps, func(s Step) bool { return s.Reply == "" }) {
		l.Fail("write %s as QUERY => REPLY", key)
	}
	return steps
}

// Answered reports whether any of the steps gets a reply.
func (steps Steps) Answered() bool {
	return slices.ContainsFunc(steps, func(s Step) bool { return s.Reply != "" })
}

// Vary reports whether any of the steps depends on the pixel or the level.
func (steps Steps) Vary() bool {
	return slices.ContainsFunc(steps, func(s Step) bool {
		return placeholder.MatchString(checksum.ReplaceAllString(s.Command+s.Reply, ""))
	})
}
