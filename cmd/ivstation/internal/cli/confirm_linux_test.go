package cli

import (
	"io"
	"strings"
	"testing"

	"github.com/creack/pty"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/terminal"
)

func TestOnlyATerminalIsAskedToConfirm(t *testing.T) {
	keyboard, tty, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	defer keyboard.Close()
	defer tty.Close()
	a := &app{console: terminal.New(io.Discard, tty), stdin: tty, stderr: tty}
	prompt := a.benchOptions().Prompt
	for typed, want := range map[string]bool{"y\n": true, " Yes\n": true, "\n": false, "no\n": false} {
		if _, err := keyboard.WriteString(typed); err != nil {
			t.Fatal(err)
		}
		if yes, err := a.confirmer(prompt)(t.Context(), "Apply 20 V?"); err != nil || yes != want {
			t.Errorf("%q gave %v, %v", typed, yes, err)
		}
	}
	a.stdin = strings.NewReader("y\n")
	if a.confirmer(prompt) != nil {
		t.Error("a script is asked")
	}
}
