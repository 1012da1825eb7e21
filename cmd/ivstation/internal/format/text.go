package format

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// Text makes a user's text safe to print on one line: what would move the
// cursor, start an escape sequence or reverse the writing is replaced.
func Text(s string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case unicode.IsControl(r), unicode.Is(unicode.Bidi_Control, r), unicode.Is(unicode.Noncharacter_Code_Point, r):
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

// Shorten is Text, cut to at most n characters with an ellipsis.
func Shorten(s string, n int) string {
	runes := []rune(Text(s))
	if len(runes) > n {
		runes = append(runes[:max(n-1, 0)], '…')
	}
	return string(runes)
}

// Capital makes the first letter of s a capital.
func Capital(s string) string {
	runes := []rune(s)
	if len(runes) > 0 {
		runes[0] = unicode.ToUpper(runes[0])
	}
	return string(runes)
}

// Count writes a number of things, as in "1 curve" and "2 curves".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// IfSet formats a value, and gives nothing for the zero value.
func IfSet[T comparable](value T, layout string) string {
	if value == *new(T) {
		return ""
	}
	return fmt.Sprintf(layout, value)
}

// Join joins the parts that are neither empty nor unknown.
func Join(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" || part == Unknown }), separator)
}
