package scpi

import "strings"

// Matches reports whether word is the short or the long form of a keyword such
// as "VOLTage". A closing '#' stands for a suffix 1 that may be left out.
func Matches(keyword, word string) bool {
	if base, numbered := strings.CutSuffix(keyword, "#"); numbered {
		keyword, word = base, strings.TrimSuffix(word, "1")
	}
	return strings.EqualFold(word, keyword) || strings.EqualFold(word, Short(keyword))
}

// Short returns the short form of a keyword: its capitals and digits.
func Short(keyword string) string {
	return strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' {
			return -1
		}
		return r
	}, keyword)
}

// MatchesHeader reports whether a header that starts with ':' fits a pattern
// written as in the manuals, such as "[:SENSe#]:CURRent[:DC]:RANGe[:UPPer]".
func MatchesHeader(pattern, header string) bool { return matchHeader(pattern, header, false) }

// matchHeader with partly also accepts a header that stops short of the pattern.
func matchHeader(pattern, header string, partly bool) bool {
	if pattern == "" {
		return header == ""
	}
	optional := pattern[0] == '['
	keyword, rest := firstWord(strings.TrimPrefix(pattern, "["))
	if optional {
		rest = rest[1:]
		if matchHeader(rest, header, partly) {
			return true
		}
	}
	if header == "" {
		return partly
	}
	word, following := firstWord(header)
	return header[0] == ':' && Matches(keyword, word) && matchHeader(rest, following, partly)
}

// firstWord splits ":WORD..." after the word.
func firstWord(path string) (word, rest string) {
	path = path[1:]
	if end := strings.IndexAny(path, ":[]"); end >= 0 {
		return path[:end], path[end:]
	}
	return path, ""
}

// cutUnquoted splits text at the first separator outside quotation marks.
func cutUnquoted(text string, separator byte) (before, after string, found bool) {
	var quote byte
	for i := range len(text) {
		switch b := text[i]; {
		case quote != 0:
			if b == quote {
				quote = 0
			}
		case b == '"' || b == '\'':
			quote = b
		case b == separator:
			return text[:i], text[i+1:], true
		}
	}
	return text, "", false
}
