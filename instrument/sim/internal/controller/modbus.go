package controller

import (
	"encoding/binary"
	"time"
)

// ModbusPause is the silence between frames: 3.5 characters at 9600 baud.
const ModbusPause = 3646 * time.Microsecond

// exception is a Modbus error code; zero is none.
type exception byte

const (
	illegalFunction exception = 1
	illegalAddress  exception = 2
	illegalValue    exception = 3

	readHolding = 3
	readInput   = 4
	writeOne    = 6
	writeMany   = 16

	maxRegisters = 125
)

// registers is the map of a Modbus unit.
type registers interface {
	read(address int) (int16, exception)
	write(address int, value int16) exception
}

// ModbusFrame returns the length of the RTU request that data starts with, or 0
// if more is needed.
func ModbusFrame(data []byte) int {
	length := 8
	if len(data) > 6 && data[1] == writeMany {
		length = 9 + int(data[6])
	}
	if len(data) < length {
		return 0
	}
	return length
}

// ModbusCRC is the checksum of a frame.
func ModbusCRC(data []byte) uint16 {
	crc := uint16(0xFFFF)
	for _, b := range data {
		crc ^= uint16(b)
		for range 8 {
			crc = crc>>1 ^ 0xA001*(crc&1)
		}
	}
	return crc
}

// serveModbus returns the reply to a frame; none to one that is damaged or meant
// for another unit.
func serveModbus(unit int, r registers, frame []byte) []byte {
	// A frame with its own check sum appended sums to zero.
	if len(frame) == 0 || ModbusFrame(frame) != len(frame) || ModbusCRC(frame) != 0 || int(frame[0]) != unit {
		return nil
	}
	data, failure := modbusFunction(r, frame[1], frame[2:len(frame)-2])
	reply := append([]byte{frame[0], frame[1]}, data...)
	if failure != 0 {
		reply = []byte{frame[0], frame[1] | 0x80, byte(failure)}
	}
	return binary.LittleEndian.AppendUint16(reply, ModbusCRC(reply))
}

func modbusFunction(r registers, function byte, fields []byte) ([]byte, exception) {
	address, count := int(binary.BigEndian.Uint16(fields)), int(binary.BigEndian.Uint16(fields[2:]))
	switch {
	case function == writeOne:
		return fields, r.write(address, int16(count))
	case function != writeMany && function != readHolding && function != readInput:
		return nil, illegalFunction
	case count < 1 || count > maxRegisters || function == writeMany && int(fields[4]) != 2*count:
		return nil, illegalValue
	case function == writeMany:
		for i := range count {
			if failure := r.write(address+i, int16(binary.BigEndian.Uint16(fields[5+2*i:]))); failure != 0 {
				return nil, failure
			}
		}
		return fields[:4], 0
	}
	data := []byte{byte(2 * count)}
	for i := range count {
		value, failure := r.read(address + i)
		if failure != 0 {
			return nil, failure
		}
		data = binary.BigEndian.AppendUint16(data, uint16(value))
	}
	return data, 0
}
