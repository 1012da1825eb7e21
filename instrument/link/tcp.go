package link

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"
	"syscall"
	"time"
)

const (
	connectLimit = 5 * time.Second
	// DeadSocketPort is where a 2450 listens for the order to drop its clients.
	DeadSocketPort = 5030
	// refusedOnWindows is WSAECONNREFUSED, which is not syscall.ECONNREFUSED there.
	refusedOnWindows = syscall.Errno(10061)
)

type socket struct{ net.Conn }

func openSocket(ctx context.Context, endpoint string) (Port, error) {
	dialer := net.Dialer{Timeout: connectLimit}
	conn, err := dialer.DialContext(ctx, "tcp", endpoint)
	if err != nil {
		if ctx.Err() != nil {
			return nil, fmt.Errorf("cannot connect to %s: %w", endpoint, ctx.Err())
		}
		return nil, explainSocket(endpoint, err)
	}
	return socket{conn}, nil
}

func (s socket) Receive(buffer []byte, timeout time.Duration) (int, error) {
	// A deadline that has already passed would not even look for data.
	if err := s.SetReadDeadline(time.Now().Add(max(timeout, time.Millisecond))); err != nil {
		return 0, err
	}
	n, err := s.Read(buffer)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return n, nil
	}
	return n, err
}

func (s socket) Write(data []byte) (int, error) {
	if err := s.SetWriteDeadline(time.Now().Add(writeLimit)); err != nil {
		return 0, err
	}
	n, err := s.Conn.Write(data)
	if err != nil { // nothing may follow a command that was cut short
		s.Close()
	}
	return n, err
}

// explainSocket adds the likely cause and the fix to an error from connecting.
func explainSocket(endpoint string, err error) error {
	advice := "check that the instrument is on, that its LAN cable is in, and that this is the IP address on its panel"
	if _, ok := errors.AsType[*net.DNSError](err); ok {
		advice = "check the spelling of the host name, or use the IP address on the instrument's panel"
	} else if errors.Is(err, syscall.ECONNREFUSED) || errors.Is(err, refusedOnWindows) {
		advice = "check the port number (5025 on a 2450); if it is right, another program holds the instrument's connection, or held it when it was killed"
	}
	if operation, ok := errors.AsType[*net.OpError](err); ok {
		err = operation.Err
	}
	return fmt.Errorf("cannot connect to %s (%w): %s", endpoint, err, advice)
}

// DropDeadSockets frees a 2450 that still holds the connection of a program
// that was killed, by connecting to port (normally [DeadSocketPort]) and
// disconnecting. It may cut off every LAN client of the instrument, so no link ever does it
// unasked.
func (a Address) DropDeadSockets(ctx context.Context, port int) error {
	host, _, err := net.SplitHostPort(a.lanEndpoint())
	if err != nil || a.kind != TCP {
		return fmt.Errorf("%w %q: only an instrument on the LAN has dead sockets to drop", ErrAddress, a)
	}
	conn, err := openSocket(ctx, net.JoinHostPort(host, strconv.Itoa(port)))
	if err != nil {
		return err
	}
	return conn.Close()
}

// lanEndpoint is the raw socket of the instrument, by whichever protocol the
// address reaches it, or empty if it is not on the LAN.
func (a Address) lanEndpoint() string {
	if r, ok := splitResource(a.resource); ok && a.kind == TCP {
		return r.fields[0] + ":" + strconv.Itoa(scpiPort)
	}
	return a.endpoint
}
