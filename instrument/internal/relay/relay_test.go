package relay

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/internal/modbus"
	"github.com/ivstation/ivstation/instrument/internal/template"
	"github.com/ivstation/ivstation/instrument/link"
)

// port records each write with its time, and answers it from a list.
type port struct {
	clock   *clock.Virtual
	replies []string // the last is repeated
	waiting string
	writes  []string
	times   []time.Time
}

func (p *port) Close() error { return nil }

func (p *port) Write(data []byte) (int, error) {
	p.writes, p.times = append(p.writes, string(data)), append(p.times, p.clock.Now())
	if len(p.replies) > 0 {
		p.waiting += p.replies[min(len(p.writes), len(p.replies))-1]
	}
	return len(data), nil
}

// Receive hands over a byte at a time, as a slow line does.
func (p *port) Receive(data []byte, _ time.Duration) (int, error) {
	n := copy(data[:1], p.waiting)
	p.waiting = p.waiting[n:]
	return n, nil
}

func connect(t *testing.T, kind, text string, replies ...string) (*Switch, Design, *port) {
	t.Helper()
	d, err := Parse(kind, text)
	if err != nil {
		t.Fatal(err)
	}
	p := &port{clock: clock.NewVirtual(time.Unix(0, 0)), replies: replies}
	open := func(context.Context) (link.Port, error) { return p, nil }
	dial := func(context.Context) (link.Link, error) { return link.Over(p, link.Serial, p.clock, d.Link), nil }
	if kind == Modbus {
		dial = modbus.RTU(open, p.clock)
	} else if d.Hex {
		dial = template.HexDialer(open, p.clock)
	}
	return d.New(dial, p.clock), d, p
}

// These are the protocols of five public stations. Each list is what goes from pixel 2 to pixel 3.
func TestHomeMadeProtocols(t *testing.T) {
	const frame = "\xAA\x01%c\x00%c\x00\xBB"
	off2, on3 := fmt.Sprintf(frame, 1, 1), fmt.Sprintf(frame, 2, 0)
	for _, c := range []struct {
		template, reply string
		baud            int
		wait            time.Duration
		want            []string
	}{
		{"select: {n} 1\nrelease: {n} 0\nending: lf", "", 0, 500 * time.Millisecond, []string{"2 0\n", "2 0\n", "3 1\n", "3 1\n", "2 0\n"}},
		{"select: {n+96:c}\nall-off: z\nending: none\nwait: 0", "ready\r\n", 0, 0, []string{"z", "z", "c", "c"}},
		{"format: hex\nselect: {n}\nall-off: 00\nwait: 1s", "", 0, time.Second, []string{"\x00", "\x00", "\x03", "\x03"}},
		{"select: {n} => 1\nexclusive: true\npixels: 64\nending: none", "1\r\n", 0, 500 * time.Millisecond, []string{"3"}},
		{"format: hex\nbaud: 115200\nselect: AA 01 {n-1} 00 00 00 BB\nrelease: AA 01 {n-1} 00 01 00 BB", "", 115200, 500 * time.Millisecond,
			[]string{off2, off2, on3, on3, off2}},
	} {
		s, d, p := connect(t, template.Custom, c.template+"\nwait-after-opening: 2s", c.reply)
		if err := s.Select(t.Context(), 2); err != nil {
			t.Fatal(err)
		}
		before := len(p.writes)
		err := s.Select(t.Context(), 3)
		if got := p.writes[before:]; err != nil || !slices.Equal(got, c.want) || d.Link.Baud != c.baud {
			t.Errorf("%q sent %q at %d baud, %v", c.template, got, d.Link.Baud, err)
		}
		for i, next := range append(p.times[1:], p.clock.Now()) {
			if waited := next.Sub(p.times[i]); waited < c.wait || p.times[i].Unix() < 2 {
				t.Errorf("%q: write %d came at %v, and was followed by %v", c.template, i, p.times[i].Unix(), waited)
			}
		}
	}
}

// The frames of the LCUS and Modbus are their manuals' examples. Those of the
// K8090, and the checksum of Modbus's empty reply, were calculated separately.
func TestPresetsSendThePublishedFrames(t *testing.T) {
	const noCoils, firstCoil = "\x01\x01\x01\x00\x51\x88", "\x01\x01\x01\x01\x90\x48"
	const on, off, read = "01 05 00 00 FF 00 8C 3A", "01 05 00 00 00 00 CD CA", "01 01 00 00 00 08 3D CC"
	const allOpen, button = "\x04\x51\x01\x00\x00\xAA\x0F", "\x04\x50\x00\x00\x01\xAB\x0F"
	const allOff, ask = "04 12 FF 00 00 EB 0F", "04 18 00 00 00 E4 0F"
	for _, c := range []struct {
		kind, changes string
		replies, want []string
	}{
		{"lcus", "pixels: 1", nil, []string{"A0 01 00 A1", "A0 01 00 A1", "A0 01 01 A2", "A0 01 01 A2", "A0 01 00 A1", "A0 01 00 A1"}},
		{"k8090", "", []string{"", allOpen, "", button + "\x04\x51\x00\x01\x00\xAA\x0F", "", allOpen},
			[]string{allOff, ask, "04 11 01 00 00 EA 0F", ask, allOff, ask}},
		{Modbus, "", []string{noCoils, "\x01\x05\x00\x00\xFF\x00\x8C\x3A", firstCoil, firstCoil, "\x01\x05\x00\x00\x00\x00\xCD\xCA", noCoils},
			[]string{read, on, read, read, off, read}},
	} {
		s, _, p := connect(t, c.kind, c.changes, c.replies...)
		err := errors.Join(s.Select(t.Context(), 1), s.Release(t.Context()))
		if got := fmt.Sprintf("% X", p.writes); err != nil || got != fmt.Sprint(c.want) {
			t.Errorf("%s sent %s, %v", c.kind, got, err)
		}
	}
}

func TestNumatoCountsFromZeroAndThenInLetters(t *testing.T) {
	s, _, p := connect(t, "numato", "pixels: 16\nidentify:\nis-open:\nis-closed:")
	if err := s.Select(t.Context(), 12); err != nil || p.writes[0] != "relay off 0\r" || p.writes[len(p.writes)-1] != "relay on B\r" {
		t.Errorf("it sent %q, %v", p.writes, err)
	}
}

func TestAnotherDeviceGetsNoRelayCommand(t *testing.T) {
	s, _, p := connect(t, "2700", "", "KEITHLEY INSTRUMENTS INC.,MODEL 2400,1,C30\r")
	err := s.Release(t.Context())
	if err == nil || !strings.Contains(err.Error(), "another device") || !slices.Equal(slices.Compact(p.writes), []string{"*IDN?\r"}) {
		t.Errorf("it sent %q, %v", p.writes, err)
	}
}

func TestTablesAndChecksumsInText(t *testing.T) {
	s, _, p := connect(t, template.Custom, "pixel 1: A\npixel 2: q\nselect: {\"on\":\"{value}\"}\nselect: AB{sum} {xor}\nall-off: x => OK", "ok\n")
	// 41 + 42 = 83; the exclusive or of "AB83 " is 28.
	err := s.Select(t.Context(), 2)
	if want := []string{"x\r", `{"on":"q"}` + "\r", "AB83 28\r"}; err != nil || !slices.Equal(p.writes[:3], want) || s.Check(3) == nil {
		t.Errorf("it sent %q, %v", p.writes, err)
	}
}

func TestMistakesInATemplateAreNamed(t *testing.T) {
	const good = "select: {n}\nall-off: 00\n"
	for text, want := range map[string]string{
		"":                                              "closes a pixel",
		"select: ON\nall-off: z":                        "names it",
		"select: {n}":                                   "exclusive: true",
		"selcet: {n}\nall-off: z":                       `no key "selcet"`,
		"select: {n}\nrelease: z":                       "is all-off",
		"select: {n}\nall-off: {n}":                     "no meaning",
		"select: {pixel}\nall-off: z":                   "use mask, n",
		"select: {n/2}\nall-off: z":                     "not of the form",
		"select: {n-2:d}\nall-off: z":                   "cannot hold",
		"select: {n} =>\nall-off: z":                    "COMMAND => REPLY",
		"select: {n}\x03\nall-off: z":                   "control character",
		good + "wait":                                   "KEY: TEXT",
		good + "wait: soon":                             "give a time",
		good + "wait: 1\nwait: 2":                       "give it once",
		good + "pixels: 0":                              "from 1 to 256",
		good + "is-open: STATE?":                        "QUERY => REPLY",
		good + "pixel 2: b":                             "pixel 1: TEXT",
		good + "format: hex\nending: lf":                "no ending",
		good + "format: hex\nselect: 0G":                "not a byte",
		good + "format: hex\nselect: ??":                "cannot be sent",
		good + "format: hex\nselect: {mask}\npixels: 9": "for pixel 9",
	} {
		if _, err := Parse(template.Custom, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
}
