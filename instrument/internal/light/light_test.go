package light

import (
	"strings"
	"testing"
	"time"

	"github.com/ivstation/ivstation/instrument/clock"
	"github.com/ivstation/ivstation/instrument/internal/script"
	"github.com/ivstation/ivstation/instrument/link"
)

func open(t *testing.T, kind, text, dialogue string) *Lamp {
	t.Helper()
	d, err := Parse(kind, text)
	if err != nil {
		t.Fatal(err)
	}
	l, err := d.Open(t.Context(), script.Dialer(t, link.USB, dialogue), clock.NewVirtual(time.Unix(0, 0)))
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func TestHalfASunInEachLampsWords(t *testing.T) {
	for _, c := range []struct{ kind, template, dialogue string }{
		{"verasol", "", `
			*IDN? => Newport Corporation,LSS-7120,sn1,rev1
			AMPLITUDE 0.500
			OUTPUT ON
			AMPLITUDE? => 0.5
			OUTPUT? => 1`},
		{"dc2200", "value: {suns*0.02}", `
			*IDN? => Thorlabs,DC2200,M1,1.0
			SOURCE1:MODE CC
			SOURCE1:CCURENT:CURRENT 0.01
			OUTPUT1:STATE ON
			SENSE3:CURRENT:DATA? => 1.01E-02`},
		{"ossila", "", `
			<device?> => <device:G2009>
			<power:50> => <power:50>
			<error?> => <error:0>`},
		{"supply", "prepare: VOLT 3.5\nlevel 0.5: 0.31\nlevel 1: 0.7", `
			*IDN? => any,supply,0,0
			VOLT 3.5
			CURR 0.31
			OUTP ON
			MEAS:CURR? => 0.309`},
		{"custom", "set: P={suns*1000:04d}\nrange: 0.5 to 1", "P=0500"},
		{"custom", "level 1: FILTER open\nlevel 0.501: FILTER nd03", "FILTER nd03"},
	} {
		t.Run(c.kind, func(t *testing.T) {
			if err := open(t, c.kind, c.template, c.dialogue).Set(t.Context(), 0.5); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestAWheelWithoutABlankCannotBeDark(t *testing.T) {
	wheel := open(t, "fw102c", "level 1: 1", "*idn? => THORLABS FW102C")
	if err := wheel.Check(0); err == nil || !strings.Contains(err.Error(), "level 0") {
		t.Errorf("got %v", err)
	}
}

func TestMistakesInATemplateAreNamed(t *testing.T) {
	for _, c := range []struct{ kind, template, want string }{
		{"custom", "", "sets the level"},
		{"custom", "set: L {suns}", "range: 0.1 to 1"},
		{"custom", "set: L {suns}\nrange: 1 to 0.1", "range: 0.1 to 1"},
		{"custom", "set: L {n}\nrange: 0.1 to 1", "use suns"},
		{"custom", "level one: A", "level 1: TEXT"},
		{"custom", "level 1: A\nlevel 1.0: B", "once"},
		{"dc2200", "", "what to send"},
		{"dc2200", "value: 0.35", "does not depend"},
		{"fw102c", "", "what to send"},
		{"verasol", "off: LEVEL {suns}", "no meaning"},
	} {
		if _, err := Parse(c.kind, c.template); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s with %q gave %v, want %q", c.kind, c.template, err, c.want)
		}
	}
}
