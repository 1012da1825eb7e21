package sim_test

import (
	"context"
	"errors"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument/link"
	"github.com/ivstation/ivstation/instrument/sim"
)

// patience is how long a client waits for a reply, in simulated time.
const patience = 20 * time.Second

// client talks to a bench in lines, over its bare byte stream.
type client struct {
	testing.TB
	*sim.Bench
	port     link.Port
	received string
	pause    time.Duration // before each command
}

func newBench(t testing.TB, address string) *sim.Bench {
	t.Helper()
	bench, err := sim.New(address, sim.Options{})
	must(t, err)
	return bench
}

func open(t testing.TB, address string) *client {
	t.Helper()
	bench := newBench(t, address)
	return connect(t, bench, bench.Instrument())
}

func connect(t testing.TB, bench *sim.Bench, instrument *sim.Instrument) *client {
	t.Helper()
	port, err := instrument.Connect()
	must(t, err)
	c := &client{TB: t, Bench: bench, port: port}
	if strings.HasPrefix(instrument.Model(), "33") {
		c.pause = 50 * time.Millisecond
	}
	return c
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (c *client) wait(d time.Duration) { must(c, c.Clock().Sleep(context.Background(), d)) }

func (c *client) raw(data string) {
	c.Helper()
	_, err := c.port.Write([]byte(data))
	must(c, err)
}

func (c *client) send(message string) {
	c.Helper()
	c.wait(c.pause)
	c.raw(message + "\n")
}

// drain returns every byte that comes before the line falls silent.
func (c *client) drain() string {
	c.Helper()
	for c.receive() {
	}
	all := c.received
	c.received = ""
	return all
}

func (c *client) receive() bool {
	c.Helper()
	var buffer [512]byte
	n, err := c.port.Receive(buffer[:], patience)
	must(c, err)
	c.received += string(buffer[:n])
	return n > 0
}

var errSilent = errors.New("(silence)")

func (c *client) line() (string, error) {
	c.Helper()
	for {
		c.received = strings.TrimLeft(c.received, "\r\n")
		if end := strings.IndexAny(c.received, "\r\n"); end >= 0 {
			line := c.received[:end]
			c.received = c.received[end:]
			return line, nil
		}
		if !c.receive() {
			return "", errSilent
		}
	}
}

// numbers sends a query, and parses the reply.
func (c *client) numbers(query string) []float64 {
	c.Helper()
	c.send(query)
	reply, err := c.line()
	must(c, err)
	var values []float64
	for _, field := range strings.FieldsFunc(reply, func(r rune) bool { return strings.ContainsRune(", ;\t", r) }) {
		value, err := strconv.ParseFloat(field, 64)
		must(c, err)
		values = append(values, value)
	}
	return values
}

// play runs a dialogue. Each line is one of
//
//	COMMAND
//	QUERY -> REPLY    where … stands for any text, and (silence) for no reply
//	-> REPLY          a reply alone
//	COMMAND !! CODE   which must log just that error
//	wait 2s
//	^C
//
// No other error may be logged.
func (c *client) play(dialogue string) {
	c.Helper()
	for line := range strings.Lines(dialogue) {
		line, code, _ := strings.Cut(strings.TrimSpace(line), " !! ")
		command, want, isQuery := strings.Cut(line, "-> ")
		command = strings.TrimSpace(command)
		before := len(c.Errors())
		if length, ok := strings.CutPrefix(command, "wait "); ok {
			d, err := time.ParseDuration(length)
			must(c, err)
			c.wait(d)
		} else if command == "^C" {
			c.raw("\x03")
		} else if command != "" {
			c.send(command)
		}
		if isQuery {
			c.expect(command, want)
		}
		var logged []string
		for _, each := range c.Errors()[before:] {
			logged = append(logged, strconv.Itoa(each))
		}
		if got := strings.Join(logged, " "); got != code {
			c.Fatalf("%s logged the errors [%s], want [%s]", command, got, code)
		}
	}
}

func (c *client) expect(command, want string) {
	c.Helper()
	got, err := c.line()
	if err != nil {
		got = err.Error()
	}
	if !regexp.MustCompile("^" + strings.ReplaceAll(regexp.QuoteMeta(want), "…", ".*") + "$").MatchString(got) {
		c.Fatalf("%s gave %q, want %q (errors %v)", command, got, want, c.Errors())
	}
}

// dialogue is a test that needs nothing else.
type dialogue struct{ name, address, script string }

func playAll(t *testing.T, dialogues []dialogue) {
	for _, d := range dialogues {
		t.Run(d.name, func(t *testing.T) { open(t, d.address).play(d.script) })
	}
}

func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(got >= want-tolerance && got <= want+tolerance) {
		t.Errorf("%s is %.9g, want %.9g ± %g", what, got, want, tolerance)
	}
}
