// Package heading reads what a column's heading, or a setting's key, says of its
// quantity and its unit.
package heading

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

const longestHeading = 300 // bytes; the rest is ignored

// Role is the part that a column may play in a curve.
type Role int

// The roles.
const (
	Unknown Role = iota
	Voltage
	Current
	Other // known to be neither
)

// Heading is a parsed heading.
type Heading struct {
	Role    Role
	Density bool // the name or the unit is that of a current density
	Unit    Unit // zero if none is stated that suits the role
	// UnitText is whatever stands in the place of a unit.
	UnitText string
	// Garbled is set if the unit lost a character to an encoding, and µ was assumed.
	Garbled bool
	Words   []string // of the name, folded
	// Label is the name without its quantity and unit: "Pixel 2" in "J Pixel 2 (mA/cm2)".
	Label string
}

var (
	// mojibake undoes UTF-8 that was once read as Windows-1252.
	mojibake   = strings.NewReplacer("Âµ", "µ", "Î¼", "µ", "Â²", "²", "Â°", "°", "º", "°")
	colours    = regexp.MustCompile(`\x1b\[[\d;]*m`)
	bracketed  = regexp.MustCompile(`\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]|\{[^{}]*\}`)
	wrapped    = regexp.MustCompile(`^\[([^\[\]()]+\([^\[\]]+\))\]$`) // a name with its unit: "[Volt (V)]"
	multiplier = regexp.MustCompile(`(?i)(?:^|[\s(\[])[x×*/] ?1(?:00+\b|0\^|e[-+]?\d)`)
	lostMicro  = regexp.MustCompile(`^\s*(?:[^\x00-\x7f]{1,2}|\?)(A.*)`)
)

func normalise(text string) string {
	text = strings.ToValidUTF8(text[:min(len(text), longestHeading)], "")
	return strings.TrimSpace(norm.NFKC.String(mojibake.Replace(colours.ReplaceAllString(text, ""))))
}

// Fold returns text in lower case, with one spelling for ², µ, ℃ and the like.
func Fold(text string) string { return strings.ToLower(normalise(text)) }

// Parse reads a heading such as "V", "Current density [1] [mA/cm^2]" or "Ewe/V".
func Parse(text string) Heading {
	text = normalise(text)
	if m := wrapped.FindStringSubmatch(text); m != nil {
		text = m[1]
	}
	var h Heading
	name := h.cutUnit(text)
	words := Split(name)
	for _, word := range words {
		h.Words = append(h.Words, strings.ToLower(word))
	}
	if strings.Count(name, "|") == 2 {
		h.Words = append(h.Words, "abs")
	}
	if multiplier.MatchString(name) {
		h.Unit = Unit{} // whether the factor was applied or is still to be, labs differ
	}
	h.Role = roleOf(h.Words)
	h.Density = h.Role == Current && namesDensity(h.Words)
	switch {
	case h.Role == Unknown && h.Unit.Role != Unknown:
		h.Role = h.Unit.Role
	case h.Role != Other && otherUnit.MatchString(Compact(h.UnitText)):
		h.Role = Other
	case h.Role != Other && h.Unit.Role != h.Role:
		h.Unit = Unit{} // as in "I(V)"
	}
	if h.Unit.Role == Current {
		h.Density = h.Unit.Density
	}
	h.Label = strings.Join(slices.DeleteFunc(words, func(w string) bool { return namesQuantity(strings.ToLower(w)) }), " ")
	return h
}

// Has tells whether one of the name's words is in a set.
func (h Heading) Has(set Words) bool {
	return slices.ContainsFunc(h.Words, func(word string) bool { return set[word] })
}

// OnlyUnit tells whether the heading is a unit and nothing else.
func (h Heading) OnlyUnit() bool { return h.UnitText != "" && len(h.Words) == 0 }

// cutUnit finds the unit, and returns the rest of the text.
func (h *Heading) cutUnit(text string) string {
	if h.takeUnit(text) {
		return ""
	}
	groups := bracketed.FindAllStringIndex(text, -1)
	for _, g := range slices.Backward(groups) {
		if inner := text[g[0]+1 : g[1]-1]; h.takeUnit(inner) || h.takeGarbled(inner) {
			return text[:g[0]] + " " + text[g[1]:]
		}
	}
	for at, r := range text {
		if strings.ContainsRune("/,_ :", r) && h.takeSuffix(text[:at], text[at+1:], r) {
			return strings.TrimSuffix(text[:at], " in")
		}
	}
	// What no table knows may still be the unit of a setting.
	if len(groups) > 0 {
		last := groups[len(groups)-1]
		h.UnitText = text[last[0]+1 : last[1]-1]
	} else if _, after, found := strings.Cut(text, "/"); found {
		h.UnitText = after
	}
	return text
}

func (h *Heading) takeUnit(text string) bool {
	unit, ok := ParseUnit(text)
	if ok || otherUnit.MatchString(Compact(text)) {
		h.Unit, h.UnitText = unit, text
		return true
	}
	return false
}

func (h *Heading) takeGarbled(text string) bool {
	m := lostMicro.FindStringSubmatch(text)
	h.Garbled = m != nil && h.takeUnit("u"+m[1])
	return h.Garbled
}

// takeSuffix takes a unit that has no brackets. A single letter must agree with
// the name, as in "Pixel_A" or "J_A" it is no unit.
func (h *Heading) takeSuffix(name, suffix string, separator rune) bool {
	// The end of a bracket is no unit of its own: "(10^-3 A)".
	if open := strings.LastIndexAny(name, "(["); separator != ',' && open > strings.LastIndexAny(name, ")]") {
		return false
	}
	var trial Heading
	if !trial.takeUnit(suffix) && !trial.takeGarbled(suffix) {
		return false
	}
	// After a number, it is that number's unit: "I at 20 °C".
	if words := Split(strings.ToLower(name)); separator == ' ' && trial.Unit.Role == Unknown && len(words) > 0 &&
		words[len(words)-1][0] <= '9' && roleOf(words) != Other {
		return false
	}
	if len(strings.Trim(suffix, " _")) == 1 && separator != '/' && separator != ',' {
		words := Split(strings.ToLower(name))
		if len(words) > 1 && strings.Contains(" u n p μ ", " "+words[len(words)-1]+" ") { // a prefix that came loose
			return false
		}
		role := roleOf(words)
		agrees := role == trial.Unit.Role && role != Unknown && !namesDensity(words)
		if !agrees && (role != Other || trial.Unit.Role != Unknown && !(Heading{Words: words}).Has(otherWords)) {
			return false
		}
	}
	*h = trial
	return true
}

// Split cuts a name at punctuation, between letters and digits, and in camelCase.
func Split(name string) (words []string) {
	start, previous := -1, ' '
	for at, r := range name + " " {
		if r == '.' && unicode.IsDigit(previous) && at+1 < len(name) && unicode.IsDigit(rune(name[at+1])) {
			continue // a decimal point
		}
		inWord := unicode.IsLetter(r) || unicode.IsDigit(r)
		turns := unicode.IsDigit(r) != unicode.IsDigit(previous) || unicode.IsLower(previous) && unicode.IsUpper(r)
		if start >= 0 && (!inWord || turns) {
			words, start = append(words, name[start:at]), -1
		}
		if inWord && start < 0 {
			start = at
		}
		previous = r
	}
	return words
}
