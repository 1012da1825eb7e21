package link

import (
	"bufio"
	"context"
	"io"
	"net"
	"strings"
	"testing"
)

// listen serves each connection to a new loopback port, and then closes it.
func listen(t *testing.T, serve func(io.ReadWriter)) net.Listener {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go func() {
				defer conn.Close()
				serve(conn)
			}()
		}
	}()
	return listener
}

func echo(conn io.ReadWriter) { io.Copy(conn, conn) }

func TestSocketDialogue(t *testing.T) {
	endpoint := listen(t, echo).Addr().String()
	l := dial(t, parse(t, "TCPIP0::"+strings.Replace(endpoint, ":", "::", 1)+"::SOCKET"))
	wantAnswer(t, l, digits(20_000), digits(20_000))
	wantReadError(t, l, 10*ms, ErrTimeout)
	wantAnswer(t, l, "again", "again")
}

func TestHangUpInMidReplyGivesNoPart(t *testing.T) {
	listener := listen(t, func(conn io.ReadWriter) { io.WriteString(conn, "1.0\n2.") })
	l := dial(t, parse(t, "tcp:"+listener.Addr().String()))
	wantReply(t, l, "1.0")
	wantReadError(t, l, patience, ErrLost)
}

func TestSocketErrorsNameTheFix(t *testing.T) {
	listener := listen(t, echo)
	a := parse(t, "tcp:"+listener.Addr().String())
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := a.Dialer()(ctx)
	wantError(t, err, context.Canceled)
	listener.Close()
	wantDialError(t, a, nil, "refused", "port number", "killed")
	wantError(t, explainSocket("k2450:5025", &net.DNSError{Err: "no such host"}), nil, "spelling")
	wantError(t, explainSocket("k2450:5025", context.DeadlineExceeded), nil, "LAN cable")
}

func TestDeadSocketIsDroppedOnRequest(t *testing.T) {
	free := make(chan struct{}, 1) // empty: a dead program holds the one connection
	instrument := listen(t, func(conn io.ReadWriter) {
		line, _ := bufio.NewReader(conn).ReadString('\n')
		<-free
		io.WriteString(conn, line)
	})
	reset := listen(t, func(conn io.ReadWriter) {
		if sent, _ := io.ReadAll(conn); len(sent) == 0 {
			free <- struct{}{}
		}
	})
	a := parse(t, "tcp:"+instrument.Addr().String())
	l := dial(t, a)
	must(t, l.Write(t.Context(), "*IDN?"))
	wantReadError(t, l, 20*ms, ErrTimeout)
	must(t, a.DropDeadSockets(t.Context(), reset.Addr().(*net.TCPAddr).Port))
	wantReply(t, l, "*IDN?")

	for _, text := range []string{"serial:COM3", "prologix:" + instrument.Addr().String() + "?gpib=24"} {
		wantError(t, parse(t, text).DropDeadSockets(t.Context(), reset.Addr().(*net.TCPAddr).Port), ErrAddress, "LAN")
	}
}

func TestCloseReleasesTheInstrument(t *testing.T) {
	released := make(chan error)
	listener := listen(t, func(conn io.ReadWriter) {
		_, err := io.ReadAll(conn)
		released <- err
	})
	must(t, dial(t, parse(t, "tcp:"+listener.Addr().String())).Close())
	must(t, <-released)
}
