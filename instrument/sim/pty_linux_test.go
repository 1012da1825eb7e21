package sim_test

import (
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/ivstation/ivstation/instrument/sim"
)

func servePTY(t *testing.T, bench *sim.Bench) (address string) {
	address, done, err := bench.Instrument().ServePTY(t.Context())
	must(t, err)
	t.Cleanup(func() { must(t, <-done) })
	return address
}

func openPTY(t *testing.T, bench *sim.Bench, address string) (c *client, fd int) {
	path, _, _ := strings.Cut(strings.TrimPrefix(address, "serial:"), "?")
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	must(t, err)
	file := os.NewFile(uintptr(fd), path)
	t.Cleanup(func() { file.Close() })
	return &client{TB: t, Bench: bench, port: realPort{file}}, fd
}

// A killed client leaves its exclusive claim, a long reply and half a command.
func TestAPTYOutlivesAKilledClient(t *testing.T) {
	bench := newBench(t, "sim:2400")
	address := servePTY(t, bench)
	first, fd := openPTY(t, bench, address)
	must(t, unix.IoctlSetInt(fd, unix.TIOCEXCL, 0))
	first.raw(":OUTP ON;:TRIG:COUN 2500;:READ?\r:SOUR:VO")
	eventually(t, "the sweep was over", func() bool { return bench.Truth().Readings == 2500 })
	if claimed, err := unix.IoctlGetInt(fd, unix.TIOCGEXCL); claimed != 0 || err != nil {
		t.Errorf("the claim is still there: %d, %v", claimed, err)
	}
	must(t, first.port.Close())

	second, _ := openPTY(t, bench, address)
	second.play("^C -> …DCL\x11\n:OUTP? -> 1")
}

func TestAPTYChecksTheBaudRateIfGiven(t *testing.T) {
	bench := newBench(t, "sim:2400?baud=19200")
	address := servePTY(t, bench)
	if !strings.HasSuffix(address, "?baud=19200") {
		t.Errorf("the address %s lacks the baud rate", address)
	}
	c, fd := openPTY(t, bench, address)
	c.send("*IDN?")
	eventually(t, "a framing error was logged", func() bool { return len(bench.Errors()) > 0 })
	settings, err := unix.IoctlGetTermios(fd, unix.TCGETS)
	must(t, err)
	settings.Cflag = settings.Cflag&^unix.CBAUD | unix.B19200
	must(t, unix.IoctlSetTermios(fd, unix.TCSETS, settings))
	c.play(":SYST:ERR? -> -362,…")
}

func TestADropOnAPTYIsAPulledCable(t *testing.T) {
	bench := newBench(t, "sim:2400?fault=drop@1:1h")
	c, _ := openPTY(t, bench, servePTY(t, bench))
	c.send(":OUTP ON")
	eventually(t, "the link dropped", func() bool { return bench.Instrument().Exchanges() == 1 })
	c.play("wait 1h\n:OUTP? -> 0")
}
