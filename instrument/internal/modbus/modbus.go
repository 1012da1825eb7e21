// Package modbus builds and checks the Modbus frames that read or write a register
// or some coils.
//
// It is done here because simonvetter/modbus opens its own port, and so could
// share neither a transcript, a context nor a simulated clock.
package modbus

import (
	"context"
	"encoding/binary"
	"fmt"

	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/internal/dialogue"
	"github.com/ivstation/ivstation/instrument/internal/hexlink"
	"github.com/ivstation/ivstation/instrument/link"
)

// The functions.
const (
	ReadCoils     = 1
	ReadRegisters = 3
	WriteCoil     = 5
	WriteRegister = 6
)

const exceptionFlag = 0x80

// RTU returns a dialer of links whose messages are Modbus RTU frames.
func RTU(open hexlink.Opener, clk clock.Clock) link.Dialer {
	return hexlink.Dialer(open, clk, frameLength)
}

// frameLength is the length of the reply that starts so, as far as it can be told.
func frameLength(start []byte) int {
	switch {
	case len(start) < 3 || start[1]&exceptionFlag != 0:
		return 5
	case start[1] == ReadRegisters || start[1] == ReadCoils:
		return 5 + int(start[2])
	}
	return 8
}

// Request is a frame whose two fields are an address and a count or value.
type Request struct {
	Unit, Function   byte
	Address, Operand uint16
}

// String returns the frame as a message.
func (r Request) String() string {
	frame := binary.BigEndian.AppendUint16([]byte{r.Unit, r.Function}, r.Address)
	return sealed(binary.BigEndian.AppendUint16(frame, r.Operand))
}

// sealed adds the checksum to a frame, and returns it as a message.
func sealed(frame []byte) string {
	return hexlink.Encode(binary.LittleEndian.AppendUint16(frame, CRC(frame)))
}

// CRC is the Modbus checksum. Over a whole frame it gives zero.
func CRC(data []byte) uint16 {
	sum := uint16(0xFFFF)
	for _, b := range data {
		sum ^= uint16(b)
		for range 8 {
			sum = sum>>1 ^ 0xA001*(sum&1)
		}
	}
	return sum
}

// Answer is what was read or written, or else an exception code.
type Answer struct {
	Data      []byte
	Exception byte
}

// Ask sends the request and checks its reply.
func (r Request) Ask(ctx context.Context, conn *dialogue.Conn) (Answer, error) {
	return dialogue.Ask(ctx, conn, r.String(), r.parse)
}

func (r Request) parse(reply string) (Answer, error) {
	frame, err := hexlink.Decode(reply)
	if err != nil || len(frame) != frameLength(frame) || CRC(frame) != 0 {
		return Answer{}, fmt.Errorf("the frame %s fails its checksum", reply)
	}
	size, reads := map[byte]uint16{ReadRegisters: 2 * r.Operand, ReadCoils: (r.Operand + 7) / 8}[r.Function]
	switch {
	case frame[0] != r.Unit:
	case frame[1] == r.Function|exceptionFlag:
		return Answer{Exception: frame[2]}, nil
	case reads && frame[1] == r.Function && uint16(frame[2]) == size:
		return Answer{Data: frame[3 : 3+size]}, nil
	case !reads && hexlink.Encode(frame) == r.String():
		return Answer{Data: frame[4:6]}, nil
	}
	return Answer{}, fmt.Errorf("the frame %s answers another request", reply)
}
