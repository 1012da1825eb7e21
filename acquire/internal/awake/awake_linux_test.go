package awake

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// fakeInhibitor puts a shell script in place of systemd-inhibit, on a computer whose
// kernel has the given sleep states. $LOG in the script is the file returned.
func fakeInhibitor(t *testing.T, states, script string) (log string) {
	folder, before := t.TempDir(), sleepStates
	log, sleepStates = filepath.Join(folder, "log"), filepath.Join(folder, "state")
	t.Cleanup(func() { sleepStates = before })
	t.Setenv("LOG", log)
	t.Setenv("PATH", folder+":"+os.Getenv("PATH"))
	for name, text := range map[string]string{"systemd-inhibit": "#!/bin/sh\n" + script, "state": states} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	return log
}

const workingInhibitor = `exec 3>"$LOG"; echo "$1 $2" >&3; shift 4; "$@"; echo released >&3`

func TestTheLockLastsUntilRelease(t *testing.T) {
	log := fakeInhibitor(t, "mem", workingInhibitor)
	release, err := Hold()
	during, _ := os.ReadFile(log)
	release()
	after, _ := os.ReadFile(log)
	if err != nil || string(during) != "--what=idle:sleep --mode=block\n" || string(after) != string(during)+"released\n" {
		t.Errorf("got %v, with the log %q and then %q", err, during, after)
	}
}

func TestAKilledProcessReleasesTheLock(t *testing.T) {
	if os.Getenv("HOLD_UNTIL_KILLED") != "" {
		release, err := Hold()
		defer release()
		fmt.Println(err)
		_, _ = io.ReadAll(os.Stdin)
		return
	}
	// The helper inherits the pipe's far end as file 3, so the pipe closes when it ends.
	fakeInhibitor(t, "mem", `shift 4; "$@"; echo released >&3`)
	log, farEnd, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	child := exec.Command(os.Args[0], "-test.run=^TestAKilledProcess")
	child.Env, child.ExtraFiles = append(os.Environ(), "HOLD_UNTIL_KILLED=1"), []*os.File{farEnd}
	_, _ = child.StdinPipe()
	output, _ := child.StdoutPipe()
	if err := child.Start(); err != nil {
		t.Fatal(err)
	}
	farEnd.Close()
	held, _ := bufio.NewReader(output).ReadString('\n')
	_ = child.Process.Kill()
	_ = child.Wait()
	if logged, _ := io.ReadAll(log); held != "<nil>\n" || string(logged) != "released\n" {
		t.Errorf("Hold gave %q, and the helper logged %q", held, logged)
	}
}

func TestOnlyAComputerThatCanSleepGetsAnError(t *testing.T) {
	const denied = "echo 'Failed to inhibit: Access denied' >&2; exit 1"
	for _, c := range []struct{ states, script, want string }{
		{"freeze mem", denied, "systemd-inhibit: Failed to inhibit: Access denied"},
		{"freeze mem", "exit 3", "exit status 3"},
		{"\n", denied, "<nil>"},
		{"freeze mem", "echo 'Failed to connect to bus: No such file or directory' >&2; exit 1", "<nil>"},
	} {
		fakeInhibitor(t, c.states, c.script)
		release, err := Hold()
		release()
		if !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("with states %q, %q gave %v", c.states, c.script, err)
		}
	}
	t.Setenv("PATH", t.TempDir())
	if _, err := Hold(); err != nil {
		t.Errorf("without systemd: %v", err)
	}
}
