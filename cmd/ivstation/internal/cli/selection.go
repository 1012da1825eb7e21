package cli

import (
	"cmp"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/view"
	"github.com/ivstation/ivstation/store"
)

// selection is the stored run that a command is about: a sweep by its ID, or
// one named by a flag.
type selection map[store.Kind]*int64

// addFlags gives a command a flag for each of the kinds, or for every kind if none is named.
func (s selection) addFlags(command *cobra.Command, kinds ...store.Kind) {
	if len(kinds) == 0 {
		kinds = slices.Sorted(maps.Keys(view.Kinds))
	}
	for _, kind := range kinds {
		s[kind] = command.Flags().Int64(string(kind), 0, "the "+string(kind)+" of this `ID`")
	}
}

func (s selection) isEmpty(args []string) bool {
	return len(args) == 0 && !slices.ContainsFunc(slices.Collect(maps.Values(s)), func(id *int64) bool { return *id != 0 })
}

// some is like one, but takes several sweeps by their IDs.
func (s selection) some(args []string) (kind store.Kind, ids []int64, err error) {
	kind, id, err := s.one(args[:min(len(args), 1)])
	ids = append(ids, id)
	for _, arg := range args[min(len(args), 1):] {
		id, failed := parseID(arg)
		ids, err = append(ids, id), cmp.Or(err, failed)
	}
	return kind, ids, err
}

// one returns the single run that the arguments and flags name.
func (s selection) one(args []string) (kind store.Kind, id int64, err error) {
	named := len(args)
	if named > 0 {
		kind = store.KindSweep
		id, err = parseID(args[0])
	}
	for flag, value := range s {
		if *value != 0 {
			kind, id, named = flag, *value, named+1
		}
	}
	if named != 1 {
		return "", 0, usagef("name one run: a sweep by its ID, or another kind with a flag such as --series ID; `ivstation list` shows them")
	}
	return kind, id, err
}
