package configs

import (
	"fmt"
	"strings"
)

// lookUp finds a key, whatever its letter case, and with _ for -.
func lookUp(name string) (Key, error) {
	key, edits := nearestKey(name)
	switch {
	case edits == 0:
		return key, nil
	case edits <= 2:
		return Key{}, fmt.Errorf("there is no such setting; did you mean %s?", key.Name)
	}
	return Key{}, fmt.Errorf("there is no such setting; `ivstation config` lists them all")
}

func nearestKey(name string) (nearest Key, edits int) {
	name = strings.ReplaceAll(strings.ToLower(name), "_", "-")
	edits = len(name) + 3
	for _, key := range keys {
		if key.Name == name {
			return key, 0
		}
	}
	for _, key := range keys {
		if distance := editDistance(name, key.Name); distance < edits {
			nearest, edits = key, distance
		}
	}
	return nearest, edits
}

// editDistance counts the letters to add, drop or change (Levenshtein).
func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			change := diagonal
			if a[i] != b[j] {
				change++
			}
			diagonal, row[j+1] = row[j+1], min(change, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
