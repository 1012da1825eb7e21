package ivfile

import (
	"path/filepath"
	"regexp"
	"strings"

	"github.com/ivstation/ivstation/fit/notice"
)

// Names say whose a curve is. A zero field is unknown.
type Names struct {
	Sample, Batch string
	Pixel         int
}

// Pattern takes Names from the name of a file. The zero value is no pattern.
type Pattern struct {
	text string
	form *regexp.Regexp
}

var patternPart = regexp.MustCompile(`\{[^{}]*\}|[*?{}]|[^*?{}]+`)

var patternForms = map[string]string{
	"{sample}": `(?P<sample>[^/]+?)`, "{batch}": `(?P<batch>[^/]+?)`, "{pixel}": `(?P<pixel>\d{1,4}|[a-zA-Z])`, "*": `[^/]*?`, "?": `[^/]`,
}

// ParsePattern reads a pattern such as "{batch}/*_{sample}_px{pixel}". It matches a whole
// name, with or without its extension; each / before that takes in one more folder.
// The fields and * take as little text as they can, and ? takes one character.
func ParsePattern(text string) (Pattern, error) {
	const longest = 500
	if text == "" {
		return Pattern{}, nil
	}
	if len(text) > longest {
		return Pattern{}, notice.Refusef("pattern", "the pattern is %d bytes long, and the most is %d", len(text), longest)
	}
	var expression string
	for _, part := range patternPart.FindAllString(filepath.ToSlash(text), -1) {
		form, special := patternForms[part]
		if !special && strings.ContainsAny(part, "{}") || part[0] == '{' && strings.Contains(expression, form) {
			return Pattern{}, notice.Refusef("pattern", "the pattern has %s; use {sample}, {batch} and {pixel}, each at most once", part)
		}
		if !special {
			form = regexp.QuoteMeta(part)
		}
		expression += form
	}
	form, err := regexp.Compile(`(?:^|/)` + expression + `(?:\.[a-zA-Z][a-zA-Z0-9]*)*$`)
	if err != nil || form.NumSubexp() == 0 {
		return Pattern{}, notice.Refusef("pattern", "the pattern %q has no {sample}, {batch} or {pixel}; write it like {sample}_px{pixel}*", text)
	}
	return Pattern{text, form}, nil
}

// Names matches the path of a file, or else the name of the sample that the file states.
func (p Pattern) Names(path, sample string) (Names, error) {
	if p.form == nil {
		return Names{}, nil
	}
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	match := p.form.FindStringSubmatch(filepath.ToSlash(path))
	if match == nil && sample != "" {
		match = p.form.FindStringSubmatch(sample)
	}
	if match == nil {
		return Names{}, notice.Refusef("pattern", "its name does not match %q; change the pattern, in which * stands for any text", p.text)
	}
	field := func(name string) string {
		if at := p.form.SubexpIndex(name); at >= 0 {
			return match[at]
		}
		return ""
	}
	return Names{Sample: printable(field("sample")), Batch: printable(field("batch")), Pixel: pixelIn(barePixel, field("pixel"))}, nil
}
