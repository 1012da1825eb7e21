package instrument_test

import (
	"errors"
	"fmt"
	"net"
	"slices"
	"sync"
	"testing"

	"github.com/simonvetter/modbus"

	"github.com/ivstation/ivstation/instrument"
	"github.com/ivstation/ivstation/instrument/link"
)

// coilBoard is twelve coils at unit 7. It has no registers.
type coilBoard struct {
	modbus.RequestHandler
	mu     sync.Mutex
	coils  [12]bool
	writes []string
}

func (b *coilBoard) HandleCoils(r *modbus.CoilsRequest) ([]bool, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if r.UnitId != 7 || int(r.Addr+r.Quantity) > len(b.coils) {
		return nil, modbus.ErrIllegalDataAddress
	}
	if r.IsWrite {
		copy(b.coils[r.Addr:], r.Args)
		b.writes = append(b.writes, fmt.Sprint(r.Addr, r.Args))
	}
	return slices.Clone(b.coils[r.Addr : r.Addr+r.Quantity]), nil
}

// A Modbus library that we did not write checks the frames and the order of the bits.
func TestModbusBoardOnAnIndependentServer(t *testing.T) {
	free, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	place := free.Addr().String()
	must(t, free.Close())
	board := &coilBoard{coils: [12]bool{1: true, 10: true}}
	server, err := modbus.NewServer(&modbus.ServerConfiguration{URL: "tcp://" + place}, board)
	must(t, err)
	must(t, server.Start())
	defer server.Stop()

	options := instrument.Options{Meter: "sim", Switch: "modbus:tcp:" + place + "?unit=7&pixels=12", SwitchTemplate: "wait: 0"}
	bench := open(t, options)
	if _, err := instrument.Open(t.Context(), options); !errors.Is(err, link.ErrInUse) {
		t.Errorf("a second station got %v", err)
	}
	must(t, bench.Switch.Select(t.Context(), 1))
	must(t, bench.Switch.Select(t.Context(), 12))
	must(t, bench.Close())

	options.Switch = "modbus:tcp:" + place + "?unit=7&pixels=16"
	_, err = instrument.Open(t.Context(), options)
	wantError(t, err, "fewer than 16 relays")

	board.mu.Lock()
	defer board.mu.Unlock()
	if want := []string{"1 [false]", "10 [false]", "0 [true]", "0 [false]", "11 [true]", "11 [false]"}; !slices.Equal(board.writes, want) {
		t.Errorf("the server saw %q, want %q", board.writes, want)
	}
}
