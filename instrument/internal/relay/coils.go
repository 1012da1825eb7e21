package relay

import (
	"context"
	"fmt"
	"slices"

	"github.com/ivstation/ivstation/instrument/internal/modbus"
	"github.com/ivstation/ivstation/instrument/internal/template"
)

// Modbus is the kind of board whose relays are coils, pixel 1 at address 0.
const Modbus = "modbus"

const coilOn, coilOff = 0xFF00, 0

// coils is such a board. It uses only standard functions, not a maker's own
// address for all relays.
type coils struct {
	Design
	session *template.Session
}

func (c coils) ask(ctx context.Context, function byte, address int, operand uint16) ([]byte, error) {
	request := modbus.Request{Unit: byte(c.unit), Function: function, Address: uint16(address), Operand: operand}
	answer, err := request.Ask(ctx, c.session.Conn)
	if answer.Exception != 0 {
		err = fmt.Errorf("the board refused %s (Modbus exception %d); if it has fewer than %d relays, add ?pixels=NUMBER to its address",
			request, answer.Exception, c.pixels)
	}
	return answer.Data, err
}

// closed returns the pixels whose coils are on.
func (c coils) closed(ctx context.Context) ([]int, error) {
	bits, err := c.ask(ctx, modbus.ReadCoils, 0, uint16(c.pixels))
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(upTo(c.pixels), func(n int) bool { return bits[(n-1)/8]>>((n-1)%8)&1 == 0 }), nil
}

// set writes some coils, waits, and checks that the wanted ones alone are on.
func (c coils) set(ctx context.Context, pixels []int, state uint16, want []int) error {
	for _, n := range pixels {
		if _, err := c.ask(ctx, modbus.WriteCoil, n-1, state); err != nil {
			return err
		}
	}
	if err := c.session.Settle(ctx); err != nil {
		return err
	}
	closed, err := c.closed(ctx)
	if err != nil {
		return err
	}
	for _, n := range upTo(c.pixels) {
		switch is, should := slices.Contains(closed, n), slices.Contains(want, n); {
		case is && !should:
			return stuck(fmt.Errorf("relay %d reads back as closed", n))
		case should && !is:
			return stuck(fmt.Errorf("relay %d reads back as open", n))
		}
	}
	return nil
}

func (c coils) open(ctx context.Context, _ []int) error {
	closed, err := c.closed(ctx)
	if err != nil || len(closed) == 0 {
		return err
	}
	return c.set(ctx, closed, coilOff, nil)
}

func (c coils) close(ctx context.Context, n int, _ []int) error {
	return c.set(ctx, []int{n}, coilOn, []int{n})
}
