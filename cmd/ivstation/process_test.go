//go:build unix

package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"net"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ivstation/ivstation/fit"
	"github.com/ivstation/ivstation/instrument/sim"
	"github.com/ivstation/ivstation/store"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// desk is a folder in which the program is run.
type desk struct {
	t      testing.TB
	folder string
}

func newDesk(t *testing.T) desk {
	t.Parallel()
	return desk{t, t.TempDir()}
}

// process is the program, with what it wrote.
type process struct {
	*exec.Cmd
	stdout, stderr bytes.Buffer
}

func (d desk) command(program string, args ...string) *process {
	p := &process{Cmd: exec.CommandContext(d.t.Context(), program, args...)}
	p.Dir, p.Stdout, p.Stderr = d.folder, &p.stdout, &p.stderr
	p.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + d.folder, "TMPDIR=" + d.folder}
	return p
}

func (d desk) run(args ...string) *process {
	d.t.Helper()
	p := d.command("ivstation", args...)
	if err := p.Run(); err != nil {
		d.t.Fatalf("%v: %v\n%s", args, err, &p.stderr)
	}
	return p
}

// curveLine is a curve's JSON, as a script reads it.
type curveLine struct {
	Status            store.Status
	Simulated         bool
	Error, Instrument *string
	Points            int
	Fit               *fit.Result
}

func (d desk) show(id string) (line curveLine) {
	d.t.Helper()
	must(d.t, json.NewDecoder(&d.run("show", id, "--json").stdout).Decode(&line))
	return line
}

// serve serves a simulator whose state the test can see.
func (d desk) serve(address string) (*sim.Bench, string) {
	bench, err := sim.New(address, sim.Options{})
	must(d.t, err)
	ctx, stop := context.WithCancel(context.Background())
	var done <-chan error
	if bench.Instrument().Baud() > 0 {
		address, done, err = bench.Instrument().ServePTY(ctx)
	} else {
		var listener net.Listener
		listener, err = net.Listen("tcp", "127.0.0.1:0")
		must(d.t, err)
		address, done = bench.Instrument().ServeTCP(ctx, listener)
	}
	d.t.Cleanup(func() { stop(); <-done })
	must(d.t, err)
	return bench, address
}

// startSlowSweep returns once some points of a long sweep are measured.
func (d desk) startSlowSweep(bench *sim.Bench, address string, flags ...string) *process {
	p := d.command("ivstation", append([]string{"sweep", "--instrument", address, "--points", "2500", "--delay", "1"}, flags...)...)
	must(d.t, p.Start())
	for limit := time.Now().Add(2 * time.Minute); bench.Truth().Readings < 10; time.Sleep(5 * time.Millisecond) {
		if time.Now().After(limit) {
			d.t.Fatal("the sweep never started")
		}
	}
	return p
}

func TestSweepFromAnotherTerminal(t *testing.T) {
	for model, serving := range map[string][]string{"2400": {"--pty"}, "2450": {"--listen", "127.0.0.1:0"}} {
		t.Run(model, func(t *testing.T) {
			d := newDesk(t)
			server := d.command("ivstation", append([]string{"sim", "sim:" + model}, serving...)...)
			server.Stdout = nil
			out, err := server.StdoutPipe()
			must(t, err)
			must(t, server.Start())
			defer server.Wait()
			defer server.Process.Signal(os.Interrupt)
			address, err := bufio.NewReader(out).ReadString('\n')
			must(t, err)

			d.run("sweep", "--instrument", strings.TrimSpace(address), "--temperature", "300")
			line := d.show("1")
			rs, _ := line.Fit.Parameters.Get("Rs")
			if line.Status != store.Complete || line.Points != 111 || !line.Simulated || !strings.Contains(*line.Instrument, model) || rs.Value < 44 || rs.Value > 46 {
				t.Errorf("stored %+v with Rs = %v", line, rs.Value)
			}
		})
	}
}

func TestSignalsLeaveTheOutputOffAndThePointsStored(t *testing.T) {
	for signal, address := range map[syscall.Signal]string{
		syscall.SIGINT: "sim:2400?speed=100", syscall.SIGTERM: "sim:2450?speed=100", syscall.SIGHUP: "sim:2450?speed=100&lang=tsp",
	} {
		t.Run(signal.String(), func(t *testing.T) {
			if ignored(signal) {
				t.Skip("the signal is ignored here, as under nohup")
			}
			d := newDesk(t)
			bench, address := d.serve(address)
			p := d.startSlowSweep(bench, address)
			must(t, p.Process.Signal(syscall.SIGTSTP)) // refused, or the next would never be handled
			must(t, p.Process.Signal(signal))
			p.Process.Signal(signal) // an impatient second one must do no harm
			p.Wait()
			line, truth := d.show("1"), bench.Truth()
			if p.ProcessState.ExitCode() != 130 || truth.OutputOn || line.Status != store.Interrupted || line.Points < truth.Readings-1 {
				t.Errorf("exit %d, %+v, %s with %d points\n%s", p.ProcessState.ExitCode(), truth, line.Status, line.Points, &p.stderr)
			}
		})
	}
}

func ignored(s os.Signal) bool { return s == syscall.SIGHUP && signal.Ignored(s) }

func TestASweepEndsWithTheOutputOffAfterAKill(t *testing.T) {
	for _, address := range []string{"sim:2400?", "sim:2450?", "sim:2450?lang=tsp&", "sim:2450?lang=scpi2400&"} {
		t.Run(address, func(t *testing.T) {
			d := newDesk(t)
			bench, address := d.serve(address + "speed=100&flip=sweep-leaves-on")
			p := d.startSlowSweep(bench, address, "--points", "300")
			must(t, p.Process.Kill())
			p.Wait()
			if state := bench.Truth(); !state.OutputOn {
				t.Fatalf("the kill came too late: %+v", state)
			}
			must(t, bench.Clock().Sleep(t.Context(), 330*time.Second))
			if state := bench.Truth(); state.OutputOn || state.Readings != 300 {
				t.Errorf("after the sweep: %+v", state)
			}
		})
	}
}

func TestTheRunAfterAKillCleansUp(t *testing.T) {
	d := newDesk(t)
	bench, address := d.serve("sim:2400?speed=100")
	p := d.startSlowSweep(bench, address, "--timed=false")
	second := d.command("ivstation", "sweep", "--instrument", address)
	if err := second.Run(); err == nil || !strings.Contains(second.stderr.String(), "another") || d.show("1").Status != store.Running {
		t.Errorf("a second station on the same instrument: %v\n%s", err, &second.stderr)
	}
	must(t, p.Process.Kill())
	p.Wait()
	if !bench.Truth().OutputOn {
		t.Fatal("the kill should have left the output on")
	}
	next := d.run("sweep", "--instrument", address, "--points", "5", "--no-fit")
	if line := d.show("1"); !strings.Contains(next.stderr.String(), "found on") || bench.Truth().OutputOn || line.Status != store.Interrupted || line.Points == 0 {
		t.Errorf("%s with %d points\n%s", line.Status, line.Points, &next.stderr)
	}
}

func TestAClosedPipeStopsTheRunSafely(t *testing.T) {
	d := newDesk(t)
	bench, address := d.serve("sim:2450?speed=100")
	reader, writer, err := os.Pipe()
	must(t, err)
	defer writer.Close()
	reader.Close()
	p := d.command("ivstation", "track", "--instrument", address, "--sweep-every", "1h", "--points", "21", "--interval", "10ms")
	p.Stdout = writer
	p.Run()
	if p.ProcessState.ExitCode() != 1 || bench.Truth().OutputOn || d.show("1").Points != 21 ||
		!strings.Contains(d.run("list", "tracks").stdout.String(), "interrupted") {
		t.Errorf("exit %d, %+v\n%s", p.ProcessState.ExitCode(), bench.Truth(), &p.stderr)
	}
}

func TestAFullDiskStopsTheRunAndLosesNothing(t *testing.T) {
	d := newDesk(t)
	bench, address := d.serve("sim:2450?speed=100")
	d.run("sweep", "--instrument", "sim", "--no-fit")
	// A limit on the size of files fills the log as a full disk would.
	p := d.command("sh", "-c", `ulimit -f 400; exec ivstation sweep --instrument "$0" --points 2500 --delay 1`, address)
	p.Run()
	rescued, _ := filepath.Glob(filepath.Join(d.folder, "ivstation-rescued-*.csv"))
	if p.ProcessState.ExitCode() != 1 || bench.Truth().OutputOn || len(rescued) != 1 || !strings.Contains(p.stderr.String(), rescued[0]) {
		t.Fatalf("exit %d, %+v\n%s", p.ProcessState.ExitCode(), bench.Truth(), &p.stderr)
	}
	var imported curveLine
	must(t, json.Unmarshal(d.run("import", "--no-fit", "--json", rescued[0]).stdout.Bytes(), &imported))
	if status := d.show("2").Status; imported.Points < bench.Truth().Readings-1 || status == store.Running || status == store.Complete {
		t.Errorf("%d of %d points were rescued, and the sweep is %s", imported.Points, bench.Truth().Readings, status)
	}
}
