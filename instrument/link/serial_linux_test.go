package link

import (
	"bufio"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/creack/pty"
	"go.bug.st/serial"
	"golang.org/x/sys/unix"
)

// terminal returns the instrument's end of a new pty, and the path of the other.
func terminal(t *testing.T) (*os.File, string) {
	far, near, err := pty.Open()
	must(t, err)
	t.Cleanup(func() { far.Close(); near.Close() })
	return far, near.Name()
}

func TestSerialDialogueOnAPty(t *testing.T) {
	far, path := terminal(t)
	l := dial(t, parse(t, "serial:"+path+"?baud=57600"))
	settings, err := unix.IoctlGetTermios(int(far.Fd()), unix.TCGETS)
	must(t, err)
	if settings.Cflag&unix.CBAUD != unix.B57600 {
		t.Errorf("the speed code is %#o", settings.Cflag&unix.CBAUD)
	}
	go func() {
		command, _ := bufio.NewReader(far).ReadString('\r')
		io.WriteString(far, "\x13\x11got "+command+"\n")
	}()
	wantAnswer(t, l, digits(1400), "got "+digits(1400))
}

func TestSilentPtyTimesOut(t *testing.T) {
	_, path := terminal(t)
	wantReadError(t, dial(t, parse(t, "serial:"+path)), 30*ms, ErrTimeout)
}

func TestXOFFOnAPtyHoldsTheCommand(t *testing.T) {
	far, path := terminal(t)
	l := dial(t, parse(t, "serial:"+path))
	io.WriteString(far, "\x13ready\r")
	wantReply(t, l, "ready")
	resumed := make(chan struct{})
	time.AfterFunc(50*ms, func() { close(resumed); io.WriteString(far, "\x11") })
	must(t, l.Write(t.Context(), "*CLS"))
	select {
	case <-resumed:
	default:
		t.Error("the command left before XON")
	}
}

func TestUnpluggedPortIsLost(t *testing.T) {
	far, path := terminal(t)
	l := dial(t, parse(t, "serial:"+path))
	far.Close()
	wantReadError(t, l, patience, ErrLost)
	wantError(t, l.Write(t.Context(), "*CLS"), ErrLost)
}

func TestRawPortPassesEveryByte(t *testing.T) {
	far, path := terminal(t)
	port, err := parse(t, "serial:"+path+"?frame=8E1").OpenPort(t.Context())
	must(t, err)
	defer port.Close()
	go io.Copy(far, far)
	const frame = "\x01\x03\x00\x11\x13\r\n\xff"
	_, err = port.Write([]byte(frame))
	must(t, err)
	var got []byte
	for buffer := make([]byte, 64); len(got) < len(frame); {
		n, err := port.Receive(buffer, patience)
		if n == 0 {
			t.Fatalf("got %q, then %v", got, err)
		}
		got = append(got, buffer[:n]...)
	}
	if string(got) != frame {
		t.Errorf("got %q", got)
	}
	_, err = parse(t, "usbtmc:").OpenPort(t.Context())
	wantError(t, err, ErrAddress, "serial: or tcp:")
}

func TestBlockedSerialWriteEnds(t *testing.T) {
	_, path := terminal(t) // nobody reads the far end
	port, err := openSerial(path, Settings{}.filled(Serial))
	must(t, err)
	port.(*serialPort).perByte, port.(*serialPort).writeLimit = 0, 50*ms
	for range 2 {
		_, err = port.Write(make([]byte, 1<<20))
		wantError(t, err, errStuck)
	}
	must(t, port.Close())
}

func TestClosedPortWritesToNoOtherFile(t *testing.T) {
	_, path := terminal(t)
	l := dial(t, parse(t, "serial:"+path))
	must(t, l.Close())
	heir, err := os.Create(filepath.Join(t.TempDir(), "points.db")) // it takes the port's descriptor
	must(t, err)
	defer heir.Close()
	wantError(t, l.Clear(t.Context()), ErrLost)
	if written, _ := os.ReadFile(heir.Name()); len(written) > 0 {
		t.Errorf("%q went into another file", written)
	}
}

func TestSerialOpenErrorsNameTheFix(t *testing.T) {
	file := filepath.Join(t.TempDir(), "ttyUSB9")
	wantDialError(t, parse(t, "serial:"+file), fs.ErrNotExist, "plugged in", "probe")
	must(t, os.WriteFile(file, nil, 0o600))
	wantDialError(t, parse(t, "serial:"+file), nil, "not a serial port")
	wantError(t, explainSerial(file, unix.EPERM), fs.ErrPermission, "dialout")
	wantError(t, explainSerial(file, &serial.PortError{}), ErrInUse, "another program") // the zero code is PortBusy
}

func TestRedialFollowsARenumberedAdapter(t *testing.T) {
	_, first := terminal(t)
	far, second := terminal(t)
	m := newMachine(t)
	m.symlink(first, "dev/serial/by-path/usb-0:2")
	connect := m.parse("serial:" + first).Dialer()
	l, err := connect(t.Context())
	must(t, err)
	must(t, l.Close())

	m.symlink(second, "dev/serial/by-path/usb-0:2")
	l, err = connect(t.Context())
	must(t, err)
	defer l.Close()
	io.WriteString(far, "second\r")
	wantReply(t, l, "second")
}

func TestPrologixOnAPty(t *testing.T) {
	far, path := terminal(t)
	go newAdapter().serve(far)
	wantAnswer(t, dial(t, parse(t, "prologix:"+path+"?gpib=24")), "ECHO? 1e+00", "1e+00")
}
