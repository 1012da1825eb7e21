package web

import (
	"fmt"
	"regexp"
	"strconv"

	"github.com/ivstation/ivstation/store"
)

var (
	lastNumber = regexp.MustCompile(`^(.*?)(\d{1,9})(\D*)$`)
	lastLetter = regexp.MustCompile(`^(|.*[\d _.-])([A-Ya-y])$`)
)

// nameAfter counts on: A9 gives A10, s07 gives s08, and "film B" gives "film C".
// It is empty for a name with nothing to count.
func nameAfter(name string) string {
	if parts := lastLetter.FindStringSubmatch(name); parts != nil {
		return parts[1] + string(parts[2][0]+1)
	}
	if parts := lastNumber.FindStringSubmatch(name); parts != nil {
		n, _ := strconv.Atoi(parts[2]) // it has at most nine digits
		return fmt.Sprintf("%s%0*d%s", parts[1], len(parts[2]), n+1, parts[3])
	}
	return ""
}

// nextSample is the first name after a run's that its batch has not used; empty if none is near.
func nextSample(db *store.Store, run store.Run) (string, error) {
	const mostTried = 50
	name := nameAfter(run.Sample)
	for tried := 0; name != "" && tried < mostTried; tried++ {
		used, err := db.IDs(store.KindSweep, store.Filter{Sample: name, Batch: run.Batch, Limit: 1})
		if err != nil || len(used) == 0 {
			return name, err
		}
		name = nameAfter(name)
	}
	return "", nil
}
