package controller_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/ivstation/ivstation/instrument/internal/controller"
	"github.com/ivstation/ivstation/instrument/internal/script"
	"github.com/ivstation/ivstation/instrument/link"
)

const (
	identity331 = "*IDN? => LSCI,MODEL331S,123456,020399\n"
	loop331     = "CMODE? 1 => 1\nCMODE? 1 => 1\nCSET? 1 => B,2,0,1\nCSET? 1 => B,2,0,1\n" // input B, in Celsius
	open331     = "(clear)\n" + identity331 + identity331 + loop331
)

func TestDialogueLakeShore331(t *testing.T) {
	dial := script.Dialer(t, link.Serial, open331+`
		RANGE? => 2
		RANGE? => 2
		HTRST? => 0
		`+loop331+`
		RAMP 1,0,1.0
		SETP 1,-13.150
		SETP? 1 => -13.150
		RANGE 2
		RANGE? => 2

		# A changed digit is found, and the reading is taken again.
		KRDG? B => +261.02
		KRDG? B => +260.02
		(clear)
		`+identity331+`
		KRDG? B => +260.02
		KRDG? B => +260.01
		RDGST? B => 000
		RDGST? B => 000
		HTRST? => 0
		RANGE? => 2
		RANGE? => 2

		RANGE 0
		RANGE? => 0
		(close)`)
	stage, err := controller.OpenLakeShore(t.Context(), dial, controller.LakeShoreOptions{})
	if err != nil {
		t.Fatal(err)
	}
	setErr := stage.Set(t.Context(), 260, 0)
	kelvin, readErr := stage.Temperature(t.Context())
	if err := errors.Join(setErr, readErr, stage.Off(t.Context()), stage.Close()); err != nil || kelvin != 260.01 {
		t.Errorf("got %g K, %v", kelvin, err)
	}
}

func TestTheHeaterIsOnBeforeARampStarts(t *testing.T) {
	dial := script.Dialer(t, link.Serial, open331+"HTRST? => 0\n"+loop331+`
		KRDG? B => +293.15
		KRDG? B => +293.15
		RDGST? B => 000
		RDGST? B => 000
		RAMP 1,0,1.0
		SETP 1,20.000
		SETP? 1 => +20.000
		RANGE 2
		RANGE? => 2
		RAMP 1,1,2.0
		RAMP? 1 => 1,+002.0
		RAMP? 1 => 1,+002.0
		SETP 1,50.000
		RAMPST? 1 => 1
		SETP? 1 => +20.004`)
	stage, err := controller.OpenLakeShore(t.Context(), dial, controller.LakeShoreOptions{Range: 2})
	if err == nil {
		err = stage.Set(t.Context(), 323.15, 2)
	}
	if err != nil {
		t.Error(err)
	}
}

func TestNoHeaterPowerIsGuessed(t *testing.T) {
	dial := script.Dialer(t, link.Serial, open331+"RANGE? => 0\nRANGE? => 0")
	stage, err := controller.OpenLakeShore(t.Context(), dial, controller.LakeShoreOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if err := stage.Set(t.Context(), 300, 0); err == nil || !strings.Contains(err.Error(), "add range=") {
		t.Errorf("got %v", err)
	}
}
