package link

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

const holdVariable = "IVSTATION_TEST_HOLD"

// TestMain lets the test binary play another station, which holds a lock until
// its input ends.
func TestMain(m *testing.M) {
	text := os.Getenv(holdVariable)
	if text == "" {
		os.Exit(m.Run())
	}
	a, _ := Parse(text, Settings{})
	lock, err := a.Lock(context.Background())
	fmt.Println(err)
	if err == nil {
		io.Copy(io.Discard, os.Stdin)
		lock.Close()
	}
}

// otherStation starts the program, and returns what it said of its Lock.
func otherStation(t *testing.T, station *exec.Cmd, a Address) string {
	station.Env = append(os.Environ(), holdVariable+"="+a.String(), "TMPDIR=/a/folder/of/its/own")
	input, err := station.StdinPipe()
	must(t, err)
	output, err := station.StdoutPipe()
	must(t, err)
	must(t, station.Start())
	t.Cleanup(func() { input.Close(); station.Wait() })
	line, err := bufio.NewReader(output).ReadString('\n')
	must(t, err)
	return strings.TrimSpace(line)
}

func hold(t *testing.T, a Address) io.Closer {
	t.Helper()
	lock, err := a.Lock(t.Context())
	must(t, err)
	t.Cleanup(func() { lock.Close() })
	return lock
}

// wantOneLock checks that the addresses exclude each other.
func wantOneLock(t *testing.T, addresses ...Address) {
	t.Helper()
	for _, first := range addresses {
		lock := hold(t, first)
		for _, second := range addresses {
			_, err := second.Lock(t.Context())
			wantError(t, err, ErrInUse, "another ivstation")
		}
		must(t, lock.Close())
	}
}

// unique returns a number that no other run of these tests is using.
func unique() string { return fmt.Sprint(1000 + os.Getpid()) }

func TestSpellingsShareALock(t *testing.T) {
	_, port, _ := strings.Cut(listen(t, echo).Addr().String(), ":")
	n := unique()
	hold(t, parse(t, "tcp:"+listen(t, echo).Addr().String())) // a neighbour is no obstacle
	hold(t, parse(t, "GPIB"+n+"::25"))
	hold(t, parse(t, "TCPIP::gateway"+n+"::gpib0,25"))
	wantOneLock(t, parse(t, "TCPIP::gateway"+n+"::gpib0,24"), parse(t, "TCPIP0::Gateway"+n+"::GPIB0,24::INSTR"))
	wantOneLock(t, parse(t, "tcp:127.0.0.1:"+port), parse(t, "tcp:localhost:"+port), parse(t, "TCPIP::127.0.0.1::"+port+"::SOCKET"))
	wantOneLock(t, parse(t, "serial:com"+n), parse(t, `serial:\\.\COM`+n+"?baud=300"), parse(t, "prologix:COM"+n+"?gpib=3"))
	wantOneLock(t, parse(t, "GPIB"+n+"::24::INSTR"), parse(t, "visa:gpib0"+n+"::024"))
	if raw, vxi := parse(t, "tcp:meter"), parse(t, "TCPIP0::meter::INSTR"); raw.lanEndpoint() != vxi.lanEndpoint() {
		t.Errorf("%s and %s are locked apart", raw.lanEndpoint(), vxi.lanEndpoint())
	}
}

func TestLockOutlastsConnections(t *testing.T) {
	a := parse(t, "tcp:"+listen(t, echo).Addr().String())
	hold(t, a)
	must(t, dial(t, a).Close())
	wantAnswer(t, dial(t, a), "again", "again")
	_, err := a.Lock(t.Context())
	wantError(t, err, ErrInUse)
}

func TestKillReleasesTheLock(t *testing.T) {
	a := parse(t, "serial:COM"+unique())
	station := exec.Command(os.Args[0])
	if said := otherStation(t, station, a); said != "<nil>" {
		t.Fatal(said)
	}
	_, err := a.Lock(t.Context())
	wantError(t, err, ErrInUse)
	must(t, station.Process.Kill())
	station.Wait()
	hold(t, a)
}

func TestRacingStationsNeverShareALock(t *testing.T) {
	a := parse(t, "serial:COM"+unique())
	var holders, turns atomic.Int32
	var stations sync.WaitGroup
	for range 4 {
		stations.Go(func() {
			for range 200 {
				if lock, err := a.Lock(t.Context()); err == nil {
					turns.Add(1)
					if holders.Add(1) > 1 {
						t.Error("two stations hold the lock")
					}
					os.Stat(".") // time for another to slip in
					holders.Add(-1)
					lock.Close()
				}
			}
		})
	}
	stations.Wait()
	if turns.Load() == 0 {
		t.Error("nobody ever had the lock")
	}
}
