package template

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"regexp"
	"strings"
	"unicode"

	"github.com/ivstation/ivstation/instrument/internal/dialogue"
	"github.com/ivstation/ivstation/instrument/internal/hexlink"
	"github.com/ivstation/ivstation/instrument/internal/modbus"
)

const anyByte = "??"

var (
	checksum = regexp.MustCompile(`\{(sum|negsum|xor|crc)\}`)
	hexToken = regexp.MustCompile(checksum.String() + `|\S\S?`)
)

// sumOf returns the bytes that a checksum's placeholder stands for, after data.
func sumOf(name string, data []byte) []byte {
	var sum, xor byte
	for _, b := range data {
		sum, xor = sum+b, xor^b
	}
	crc := binary.LittleEndian.AppendUint16(nil, modbus.CRC(data))
	return map[string][]byte{"{sum}": {sum}, "{negsum}": {-sum}, "{xor}": {xor}, "{crc}": crc}[name]
}

// sealText writes each checksum as hex digits, over the characters before it.
func sealText(text string) string {
	for at := checksum.FindStringIndex(text); at != nil; at = checksum.FindStringIndex(text) {
		text = fmt.Sprintf("%s%X%s", text[:at[0]], sumOf(text[at[0]:at[1]], []byte(text[:at[0]])), text[at[1]:])
	}
	return text
}

// assemble turns hex into bytes. Each ?? takes the byte in its place in received.
func assemble(text string, received []byte) ([]byte, error) {
	var frame []byte
	for _, token := range hexToken.FindAllString(text, -1) {
		data, err := hex.DecodeString(token)
		switch {
		case checksum.MatchString(token):
			data = sumOf(token, frame)
		case token == anyByte && len(frame) < len(received):
			data = received[len(frame):][:1]
		case token == anyByte:
			data = []byte{0}
		case err != nil:
			return nil, fmt.Errorf("%s is not a byte; write two hex digits, such as 0F", dialogue.Excerpt(token))
		}
		frame = append(frame, data...)
	}
	return frame, nil
}

// exchange is a step with its placeholders filled.
type exchange struct {
	command string
	replies []string // any one of them will do
}

func (p Protocol) prepare(step Step, v Values) (e exchange, err error) {
	if e.command, err = v.Fill(step.Command, p.Hex); err != nil {
		return e, err
	}
	if e.command, err = p.seal(e.command); err != nil {
		return e, err
	}
	for reply := range strings.FieldsFuncSeq(step.Reply, func(r rune) bool { return r == '|' }) {
		reply, err = v.Fill(strings.TrimSpace(reply), p.Hex)
		if err == nil && p.Hex {
			_, err = assemble(reply, nil)
		}
		if err != nil {
			return e, err
		}
		e.replies = append(e.replies, reply)
	}
	return e, nil
}

// seal returns a command as the link takes it.
func (p Protocol) seal(command string) (string, error) {
	switch {
	case strings.ContainsFunc(command, unicode.IsControl):
		return "", fmt.Errorf("%s holds a control character; write such a command in hex", dialogue.Excerpt(command))
	case !p.Hex:
		return sealText(command), nil
	case strings.Contains(command, anyByte):
		return "", fmt.Errorf("%s stands for any byte of a reply, and cannot be sent", anyByte)
	}
	frame, err := assemble(command, nil)
	return hexlink.Encode(frame), err
}

// holdsFrame reports whether the frame is anywhere in what was received.
func holdsFrame(received []byte, pattern string) bool {
	for start := range received {
		if frame, err := assemble(pattern, received[start:]); err == nil && bytes.HasPrefix(received[start:], frame) {
			return true
		}
	}
	return false
}

// matchesText compares numbers by value, and other text without regard to case.
// A * stands for any text.
func matchesText(reply, pattern string, tolerance float64) bool {
	got, gotErr := dialogue.Number(reply)
	if want, err := dialogue.Number(pattern); err == nil {
		return gotErr == nil && math.Abs(got-want) <= tolerance*math.Abs(want)
	}
	expression := strings.ReplaceAll(regexp.QuoteMeta(sealText(pattern)), `\*`, ".*")
	matched, _ := regexp.MatchString("(?i)^"+expression+"$", reply)
	return matched
}
