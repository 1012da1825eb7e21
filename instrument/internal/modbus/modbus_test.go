package modbus

import (
	"reflect"
	"testing"
)

// The first frame is the usual worked example of Modbus RTU; the checksums of the
// others were calculated separately.
func TestModbusFrames(t *testing.T) {
	sent := Request{1, ReadRegisters, 1, 1}
	if got := sent.String(); got != "01 03 00 01 00 01 D5 CA" {
		t.Errorf("reading register 1 of unit 1 is %s", got)
	}
	for reply, want := range map[string]Answer{"01 03 02 FF 7C F8 55": {Data: []byte{0xFF, 0x7C}}, "01 83 02 C0 F1": {Exception: 2}} {
		if got, err := sent.parse(reply); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s gave %+v, %v", reply, got, err)
		}
	}
	for fault, reply := range map[string]string{
		"a changed bit": "01 03 02 FF 7D F8 55",
		"another unit":  "02 03 02 FF 7C BC 55",
		"a write":       "01 06 00 01 00 01 19 CA",
		"cut short":     "01 03 02",
	} {
		if got, err := sent.parse(reply); err == nil {
			t.Errorf("%s gave %+v", fault, got)
		}
	}
}
