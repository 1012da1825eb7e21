package cli

import (
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/creack/pty"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/terminal"
)

func TestATerminalIsAskedOnceForAUnit(t *testing.T) {
	keyboard, tty, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	defer keyboard.Close()
	defer tty.Close()
	var asked strings.Builder
	r := fileReader{app: &app{console: terminal.New(io.Discard, &asked), stdin: tty, stderr: tty}}
	var paths []string
	for _, name := range []string{"na_rescales_current.tsv", "row_blocks.csv", "german_temperature.txt"} {
		paths = append(paths, filepath.Join("../../../../store/ivfile/testdata/awkward", name))
	}
	if _, err := keyboard.WriteString("volts\nmA\n"); err != nil {
		t.Fatal(err)
	}
	if err := r.askUnits(t.Context(), paths); err != nil || strings.Count(asked.String(), "no unit in 2 files") != 2 {
		t.Fatalf("%v after %q", err, &asked)
	}
	for k, want := range []string{"in mA from", "in mA from", "in A from"} {
		read, err := r.read(paths[k])
		if err != nil || !strings.Contains(read.file.Curves[0].Understood, want) || read.file.Curves[0].AssumedUnit != "" {
			t.Errorf("%s: %+v, %v", paths[k], read.file.Curves, err)
		}
	}
}
