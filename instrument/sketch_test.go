package instrument_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestLongTheExampleSketchSpeaksItsPreset(t *testing.T) {
	if _, err := exec.LookPath("c++"); err != nil || os.Getenv("IVSTATION_LONG") == "" {
		t.Skip("it needs IVSTATION_LONG and a C++ compiler")
	}
	program := filepath.Join(t.TempDir(), "sketch")
	if output, err := exec.Command("c++", "-Wall", "-Werror", "-o", program, "testdata/arduino.cpp").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	sketch := exec.Command(program)
	sketch.Stdin = strings.NewReader("ID?\nCLOSED?\nON 3\nON 1\r\nCLOSED?\nON 9\n" + strings.Repeat("x", 100) + "\nOFF\nCLOSED?\n")
	got, err := sketch.Output()
	must(t, err)
	if want := "ivstation pixel switch\nnone\n(close 4) OK\n(open 4) (close 2) OK\n1\nERROR\nERROR\n(open 2) OK\nnone\n"; string(got) != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}
