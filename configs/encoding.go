package configs

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

var (
	// The group: a line up to its comment, with every quote closed.
	beforeComment = regexp.MustCompile(`^((?:(?:[^"'#]|"[^"]*"|'[^']*')*\s)?)#`)
	// unknownLetters are those of Windows-1252 but for a lone °, ² or µ.
	unknownLetters = regexp.MustCompile(`[^\x00-\x7f°²µ]|[°²µ]{2}`)
)

// decode returns a settings file as UTF-8. A file in a Windows code page does not say in
// which, so beyond ASCII it may have only comments and the signs of units.
func decode(data []byte) (string, error) {
	if bytes.HasPrefix(data, []byte("\xff\xfe")) || bytes.HasPrefix(data, []byte("\xfe\xff")) || bytes.Contains(data[:min(len(data), 2)], []byte{0}) {
		order := unicode.LittleEndian
		if data[0] == 0 {
			order = unicode.BigEndian
		}
		data, _ = unicode.UTF16(order, unicode.UseBOM).NewDecoder().Bytes(data) // it replaces what it cannot read
	}
	var text strings.Builder
	for k, line := range strings.SplitAfter(strings.TrimPrefix(string(data), "\ufeff"), "\n") {
		if !utf8.ValidString(line) {
			line, _ = charmap.Windows1252.NewDecoder().String(line) // every byte has a letter
			if parts := beforeComment.FindStringSubmatch(line); parts != nil {
				line = parts[1] + "#\n"
			}
			if unknownLetters.MatchString(line) {
				return "", fmt.Errorf("line %d has letters in a Windows code page, and the file does not say in which; save it as UTF-8", k+1)
			}
		}
		if strings.ContainsFunc(line, func(r rune) bool { return r < ' ' && !strings.ContainsRune("\t\r\n", r) }) {
			return "", fmt.Errorf("line %d has a control character; save the file as plain text in UTF-8", k+1)
		}
		text.WriteString(line)
	}
	return text.String(), nil
}
