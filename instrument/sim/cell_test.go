package sim_test

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"
)

// openCell returns a 2450 with its output on.
func openCell(t testing.TB, options string) *client {
	c := open(t, "sim:2450?"+options)
	c.play(":FORM:ASC:PREC 12;:SOUR:VOLT:RANG 2;ILIM 0.1;:OUTP ON")
	return c
}

func (c *client) current(volts float64) float64 {
	c.Helper()
	return c.numbers(fmt.Sprintf(":SOUR:VOLT %g;:READ?", volts))[0]
}

func TestHolder(t *testing.T) {
	// The paper's point (0.4 V, −3.1059267 mA), moved by each option as Ohm's law says.
	const volts, amps = 0.4, -3.1059267e-3
	for _, each := range []struct {
		options, setup string
		volts, amps    float64
	}{
		{"", "", volts, amps},
		{"leads=reversed", "", -volts, -amps},
		{"rs=20", "", volts + 20*amps, amps},
		{"lead-ohms=20", "", volts + 20*amps, amps},
		{"lead-ohms=20", ":SENS:CURR:RSEN ON;:OUTP ON", volts, amps},
		{"contact=open", "", volts, 0},
		{"lamp=off", "", 0, 0},
		{"shutter=2", "", volts, amps},
		{"shutter=2", ":DIG:LINE2:MODE DIG,OUT", 0, 0},
		{"shutter=2&shutter-open=low", "", 0, 0},
		{"shutter=2&shutter-open=low", ":DIG:LINE2:MODE DIG,OUT", volts, amps},
	} {
		c := openCell(t, paperCell+"&"+each.options)
		c.play(each.setup)
		near(t, each.options+" "+each.setup, c.current(each.volts), each.amps, 1e-9)
	}
}

func TestLargerCells(t *testing.T) {
	// Voc = n·kT/q·ln((Iph − Voc/Rsh)/I0) and Isc = Iph/(1 + Rs/Rsh).
	for options, want := range map[string]struct{ voc, isc float64 }{
		"cell=module": {15.99, 0.14988}, "cell=tandem": {1.900, 0.014997}, "cell=silicon&suns=0.325": {0.434, 0.5004},
	} {
		c := open(t, "sim:2450?"+options)
		near(t, options+": Isc", -c.numbers(":SOUR:VOLT:ILIM 1;:OUTP ON;:READ?")[0], want.isc, want.isc/1000)
		near(t, options+": Voc", c.numbers(`:SOUR:FUNC CURR;:SENS:FUNC "VOLT";:READ?`)[0], want.voc, want.voc/500)
	}
}

func TestTheLampAndTheContactFailOnTime(t *testing.T) {
	byAddress := openCell(t, paperCell+"&lamp-fails=15s:10s,55s&contact-lifts=35:10")
	byCalls := openCell(t, paperCell)
	byCalls.wait(5 * time.Second)
	byCalls.FailLamp(10*time.Second, 10*time.Second)
	byCalls.LiftContact(30*time.Second, 10*time.Second)
	byCalls.FailLamp(50*time.Second, 0)
	byAddress.wait(5 * time.Second)
	for _, c := range []*client{byAddress, byCalls} {
		c.play(":SOUR:SWE:VOLT:LIN 0.4,0.4,8,8.7;:INIT\nwait 1h")
		var states []string
		for _, r := range c.Readings() {
			switch {
			case math.Abs(r.TrueI) < 1e-9:
				states = append(states, "open")
			case r.TrueI > 0:
				states = append(states, "dark")
			default:
				states = append(states, "lit")
			}
		}
		// The readings are at 14, 23, 31, 40, 49, 58, 67 and 75 s.
		if want := []string{"lit", "dark", "lit", "open", "lit", "dark", "dark", "dark"}; !slices.Equal(states, want) || c.Truth().Lit {
			t.Errorf("the cell was %v, want %v", states, want)
		}
	}
}

func TestShutterOnA2400(t *testing.T) {
	c := open(t, "sim:2400?shutter=3")
	for lines, lit := range map[int]bool{15: true, 11: false, 4: true} {
		c.play(fmt.Sprintf(":SOUR2:TTL %d;TTL:ACT? -> %[1]d", lines))
		if c.Truth().Lit != lit {
			t.Errorf("with the lines at %d, lit is %v", lines, !lit)
		}
	}
}

func TestAnOpenSenseLeadDrivesTheVoltageUp(t *testing.T) {
	c := openCell(t, "sense=open&noise=0")
	c.play(`:SOUR:VOLT:PROT PROT2;:SENS:CURR:RSEN ON;:SOUR:VOLT 0.1;:OUTP ON;:READ? "defbuffer1",SOUR -> 0.0…E+00`)
	near(t, "the voltage on the cell", c.Truth().MaxVoltage, 2, 0)
}

func TestNoise(t *testing.T) {
	scatter := func(options, setup string) (volts, amps float64) {
		c := openCell(t, options)
		c.play(setup + ":SOUR:SWE:VOLT:LIN 0.4,0.4,2000;:INIT\nwait 1h")
		var v, i []float64
		for _, r := range c.Readings() {
			v, i = append(v, r.V-r.TrueV), append(i, r.I-r.TrueI)
		}
		return stat.StdDev(v, nil), stat.StdDev(i, nil)
	}
	for _, each := range []struct {
		options, setup string
		volts, amps    float64
	}{
		{"", "", 10e-6, 40e-9}, // specified for the 2 V and 10 mA ranges
		{"noise=3", ":SENS:CURR:NPLC 9;RANG 0.1;", 10e-6, 100e-9},
		{"noise=0&voltage-noise=1e-4&current-noise=1e-6", "", 1e-4, 1e-6},
		{"noise=0", "", 0, 0},
	} {
		volts, amps := scatter(each.options, each.setup)
		near(t, each.options+": the voltage noise", volts, each.volts, 0.06*each.volts)
		near(t, each.options+": the current noise", amps, each.amps, 0.06*each.amps)
	}
	first, again, other := openCell(t, "seed=5").current(0), openCell(t, "seed=5").current(0), openCell(t, "seed=6").current(0)
	if first != again || first == other {
		t.Errorf("seeds 5, 5 and 6 gave %g, %g and %g", first, again, other)
	}
	near(t, "a reading at the limit of the accuracy", openCell(t, paperCell+"&error=1").current(0.4), -3.1059267e-3*1.0002+600e-9, 1e-10)
	hasty := open(t, "sim:2400?error=1&"+paperCell)
	near(t, "the same on a 2400 at 0.01 NPLC", hasty.numbers(":SENS:CURR:PROT 0.01;NPLC 0.01;:SOUR:VOLT 0.4;:OUTP ON;:READ?")[1],
		-3.1059267e-3*1.00035+600e-9+5e-6, 1e-9)
}

func TestHysteresisDependsOnTheScanRate(t *testing.T) {
	// gap is how much more power the way down gives than the way up, at 0.4 V.
	gap := func(cell string, delay float64) float64 {
		c := openCell(t, "noise=0&cell="+cell)
		c.play(fmt.Sprintf(":SOUR:SWE:VOLT:LIN 0,0.8,41,%g,1,BEST,OFF,ON;:INIT\nwait 1h", delay))
		readings := c.Readings()
		return readings[61].I/readings[20].I - 1
	}
	if fast, slow, none := gap("hysteretic", 0.01), gap("hysteretic", 30), gap("dsc", 0.01); fast < 0.1 || math.Abs(slow) > 1e-4 || none != 0 {
		t.Errorf("the gap is %g when fast, %g when slow, and %g for a plain cell", fast, slow, none)
	}
}

func TestAHystereticCellRelaxesAtOpenCircuit(t *testing.T) {
	voc := func(cell string) float64 {
		c := openCell(t, "noise=0&cell="+cell)
		c.play(`:SOUR:FUNC CURR;:SENS:FUNC "VOLT"` + "\nwait 1m")
		return c.numbers(":READ?")[0]
	}
	near(t, "Voc after a minute", voc("hysteretic"), voc("dsc"), 1e-6)
}

func TestDegradation(t *testing.T) {
	c := openCell(t, "noise=0&cell=degrading")
	_, fresh := c.MaxPower()
	c.wait(24 * time.Hour)
	if _, aged := c.MaxPower(); aged > 0.9*fresh || aged < 0.5*fresh {
		t.Errorf("a day took the power from %g to %g W", fresh, aged)
	}
}

func TestMaxPowerIsTheHighestMaximum(t *testing.T) {
	for cell, wantMaxima := range map[string]int{"tada": 1, "thermal": 1, "dsc": 1, "twin-peak": 2} {
		c := openCell(t, "noise=0&cell="+cell)
		var power []float64
		for k := range 500 {
			power = append(power, -0.002*float64(k)*c.current(0.002*float64(k)))
		}
		maxima := 0
		for k := 1; k < len(power)-1; k++ {
			if power[k] > power[k-1] && power[k] > power[k+1] {
				maxima++
			}
		}
		volts, watts := c.MaxPower()
		near(t, cell+": the maxima", float64(maxima), float64(wantMaxima), 0)
		near(t, cell+": the power", watts, slices.Max(power), 1e-4*watts)
		near(t, cell+": its voltage", volts, 0.002*float64(slices.Index(power, slices.Max(power))), 0.002)
	}
}

func TestSourcingCurrentInvertsEveryCell(t *testing.T) {
	for _, options := range []string{"cell=twin-peak", "cell=hysteretic", "cell=thermal&leads=reversed"} {
		c := openCell(t, "noise=0&"+options)
		c.play(":SOUR:VOLT 0.31\nwait 1m")
		amps := c.current(0.31)
		volts := c.numbers(fmt.Sprintf(`:SOUR:CURR %g;FUNC CURR;:SENS:FUNC "VOLT";:READ?`, amps))[0]
		near(t, options, volts, 0.31, 1e-8)
	}
}
