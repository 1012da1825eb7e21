//go:build !windows

package awake

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"time"
)

// startLimit is how long a helper may take to get its lock.
const startLimit = 3 * time.Second

func hold() (release func(), err error) {
	if runtime.GOOS == "darwin" {
		return holdWith("caffeinate", "-i", "-s")
	}
	release, err = holdWith("systemd-inhibit", "--what=idle:sleep", "--mode=block", "--who=ivstation", "--why=A measurement is running")
	if err != nil && !sleepIsManaged(err) {
		return nil, nil
	}
	return release, err
}

// sleepIsManaged reports whether systemd could put the computer to sleep, given how
// systemd-inhibit failed. It cannot if it is not installed, if there is no bus to
// reach it on, or if the kernel lists no sleep state.
func sleepIsManaged(failure error) bool {
	states, err := os.ReadFile(sleepStates)
	noStates := err == nil && strings.TrimSpace(string(states)) == ""
	text := failure.Error()
	noBus := strings.Contains(text, "Failed to connect to") && strings.Contains(text, "bus")
	return !errors.Is(failure, exec.ErrNotFound) && !noBus && !noStates
}

var sleepStates = "/sys/power/state"

// holdWith runs cat under a helper that holds a lock while its command runs. cat
// ends when its input closes, which the kernel sees to however the station ends.
// Its echo of one byte shows that the helper got the lock.
func holdWith(helper string, options ...string) (release func(), err error) {
	command := exec.Command(helper, append(options, "cat")...)
	var complaint strings.Builder
	command.Stderr, command.Env = &complaint, append(os.Environ(), "LC_ALL=C")
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // Ctrl-C must not end it while the run is still stopping
	command.WaitDelay = time.Second
	input, inputErr := command.StdinPipe()
	output, outputErr := command.StdoutPipe()
	if err := cmp.Or(inputErr, outputErr); err != nil {
		return nil, err
	}
	if err := command.Start(); err != nil {
		return nil, err
	}
	kill := func() { _ = syscall.Kill(-command.Process.Pid, syscall.SIGKILL) }
	release = func() {
		input.Close()
		overdue := time.AfterFunc(startLimit, kill)
		_ = command.Wait()
		overdue.Stop()
	}

	overdue := time.AfterFunc(startLimit, kill)
	_, _ = input.Write([]byte{'\n'}) // if this fails, so does the read
	_, err = output.Read(make([]byte, 1))
	inTime := overdue.Stop()
	if err == nil && inTime {
		return release, nil
	}
	release()
	if !inTime {
		return nil, fmt.Errorf("%s did not answer within %v", helper, startLimit)
	}
	return nil, fmt.Errorf("%s: %s", helper, cmp.Or(strings.Join(strings.Fields(complaint.String()), " "), command.ProcessState.String()))
}
