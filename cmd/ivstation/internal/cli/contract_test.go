package cli

import (
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/terminal"
)

func newRoot() *cobra.Command {
	return (&app{console: terminal.New(io.Discard, io.Discard), stderr: io.Discard}).rootCommand()
}

// TestReleasedFlagsRemain holds each command to its line of testdata/flags.txt,
// to which flags are added and from which none is ever removed.
// IVSTATION_UPDATE=1 adds the new ones.
func TestReleasedFlagsRemain(t *testing.T) {
	listed, err := os.ReadFile("testdata/flags.txt")
	if err != nil {
		t.Fatal(err)
	}
	var actual strings.Builder
	root, wordsOf := newRoot(), map[string][]string{}
	for _, command := range append(root.Commands(), root) {
		var names []string
		command.LocalFlags().VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })
		slices.Sort(names)
		words := append([]string{command.Name() + ":"}, names...)
		wordsOf[words[0]] = words
		fmt.Fprintln(&actual, strings.Join(words, " "))
	}
	for line := range strings.Lines(string(listed)) {
		words := strings.Fields(line)
		for _, word := range words {
			if !slices.Contains(wordsOf[words[0]], word) {
				t.Fatalf("%s %s is gone, and scripts may use it", words[0], word)
			}
		}
	}
	if os.Getenv("IVSTATION_UPDATE") != "" {
		if err := os.WriteFile("testdata/flags.txt", []byte(actual.String()), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if actual.String() != strings.ReplaceAll(string(listed), "\r", "") {
		t.Error("testdata/flags.txt is out of date; run make generate")
	}
}

func TestEveryCommandHasExamplesThatParse(t *testing.T) {
	word := regexp.MustCompile(`"[^"]*"|'[^']*'|\S+`)
	for _, command := range newRoot().Commands() {
		if !strings.Contains(command.Example, "ivstation "+command.Name()) {
			t.Errorf("%s has no example", command.Name())
		}
		for line := range strings.Lines(command.Example) {
			line, _, _ = strings.Cut(line, " #")
			words := word.FindAllString(line, -1)
			if len(words) == 0 || words[0] != "ivstation" {
				continue
			}
			found, rest, err := newRoot().Find(words[1:])
			if err == nil {
				err = found.ParseFlags(rest)
			}
			if err != nil {
				t.Errorf("%s: %v", strings.TrimSpace(line), err)
			}
		}
	}
}
