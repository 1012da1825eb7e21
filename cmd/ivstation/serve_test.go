//go:build unix

package main

import (
	"bufio"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ivstation/ivstation/store"
)

// servePage returns the program, and the address that is its first line.
func (d desk) servePage(instrument string) (*process, string) {
	p := d.command("ivstation", "serve", "--listen", "127.0.0.1:0", "--instrument", instrument)
	p.Stdout = nil
	out, err := p.StdoutPipe()
	must(d.t, err)
	must(d.t, p.Start())
	address, err := bufio.NewReader(out).ReadString('\n')
	must(d.t, err)
	return p, strings.TrimSuffix(address, "/\n")
}

func TestEndingTheServerTurnsTheOutputOff(t *testing.T) {
	d := newDesk(t)
	bench, instrument := d.serve("sim:2450?speed=100")
	server, page := d.servePage(instrument)
	answer, err := http.Post(page+"/api/sweeps", "application/json", strings.NewReader(`{"points": 2500, "delay": 1}`))
	must(t, err)
	must(t, answer.Body.Close())
	for limit := time.Now().Add(2 * time.Minute); bench.Truth().Readings < 10; time.Sleep(5 * time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatalf("the sweep never started: %s", answer.Status)
		}
	}
	must(t, server.Process.Signal(syscall.SIGTERM))
	err = server.Wait()
	if line := d.show("1"); server.ProcessState.ExitCode() != 130 || bench.Truth().OutputOn || line.Status != store.Interrupted || line.Points < 9 {
		t.Errorf("%v, with %+v and %+v\n%s", err, bench.Truth(), line, &server.stderr)
	}
}

func TestTheManualsPythonExampleWorks(t *testing.T) {
	python, err := exec.LookPath("python3")
	if err != nil {
		t.Skip("python3 is not installed")
	}
	manual, err := os.ReadFile("../../docs/web.md")
	must(t, err)
	_, example, _ := strings.Cut(string(manual), "```python")
	example, _, _ = strings.Cut(example, "```")

	d := newDesk(t)
	server, page := d.servePage("sim?speed=10000")
	defer server.Wait()
	defer server.Process.Signal(syscall.SIGTERM)
	script := d.command(python, "-c", strings.Replace(example, "http://127.0.0.1:8240", page, 1))
	// The simulator's usual cell has a Voc of 0.733 V.
	if err := script.Run(); err != nil || !strings.HasPrefix(script.stdout.String(), "complete 0.73") {
		t.Errorf("%v\n%s%s", err, &script.stdout, &script.stderr)
	}
}

func TestAViewerConnectsAnInstrumentAndTurnsItOffAtTheEnd(t *testing.T) {
	d := newDesk(t)
	bench, instrument := d.serve("sim:2450?speed=100")
	d.run("recipe", "slow", "--save", "sweep", "--delay", "10s") // so that the viewer only looks at a database at first
	server, page := d.servePage("")
	for _, call := range [][2]string{{"/api/instruments", `{"instrument": "` + instrument + `"}`}, {"/api/sweeps", `{"recipe": "slow"}`}} {
		answer, err := http.Post(page+call[0], "application/json", strings.NewReader(call[1]))
		must(t, err)
		must(t, answer.Body.Close())
		if answer.StatusCode >= 300 {
			t.Errorf("%s gave %s", call[0], answer.Status)
		}
	}
	for began := time.Now(); !t.Failed() && !bench.Truth().OutputOn && time.Since(began) < time.Minute; {
		time.Sleep(5 * time.Millisecond)
	}
	must(t, server.Process.Signal(syscall.SIGTERM))
	err := server.Wait()
	if line := d.show("1"); bench.Truth().OutputOn || line.Status != store.Interrupted {
		t.Errorf("%v, with %+v and %+v\n%s", err, bench.Truth(), line, &server.stderr)
	}
}
