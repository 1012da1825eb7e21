//go:build unix

package main

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestAnInterruptedStudyCarriesOn(t *testing.T) {
	d := newDesk(t)
	args := []string{"study", "--algorithms", "stlbo,ww", "--runs", "60", "--budget", "0.02"}
	lines := func(name string) int {
		content, _ := os.ReadFile(filepath.Join(d.folder, "study-single", name)) // none until it is written
		return bytes.Count(content, []byte("\n"))
	}
	p := d.command("ivstation", args...)
	p.Env = append(p.Env, "GOMAXPROCS=1")
	must(t, p.Start())
	for limit := time.Now().Add(2 * time.Minute); lines("checkpoint.jsonl") < 2; time.Sleep(time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatal("no run was kept")
		}
	}
	must(t, p.Process.Signal(os.Interrupt))
	if err := p.Wait(); err == nil || p.ProcessState.ExitCode() != 130 || !strings.Contains(p.stderr.String(), "carries on") || lines("runs.csv") != 0 {
		t.Fatalf("%v\n%s", p.ProcessState, &p.stderr)
	}
	if resumed := d.run(args...); !strings.Contains(resumed.stderr.String(), "runs already") {
		t.Errorf("it began afresh:\n%s", &resumed.stderr)
	}
	if kept, written := lines("checkpoint.jsonl"), lines("runs.csv"); kept != 121 || written != 121 {
		t.Errorf("%d lines kept and %d written, want a header and 120 runs", kept, written)
	}
}
