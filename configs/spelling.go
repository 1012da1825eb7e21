package configs

import (
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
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
	if at := slices.IndexFunc(keys, func(key Key) bool { return key.Name == name }); at >= 0 {
		return keys[at], 0
	}
	edits = len(name) + 3
	for _, key := range keys {
		if distance := levenshtein.ComputeDistance(name, key.Name); distance < edits {
			nearest, edits = key, distance
		}
	}
	return nearest, edits
}
