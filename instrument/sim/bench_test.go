package sim_test

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"github.com/ivstation/ivstation/instrument/sim"
)

func TestBadAddressesNameTheCause(t *testing.T) {
	for address, cause := range map[string]string{
		"simulator":              "must start with sim",
		"sim:2600":               `no model "2600": choose a source meter (2400, 2401,`,
		"sim?nosie=0":            `no option "nosie": it takes cell, contact,`,
		"sim:2400?lang=tsp":      `no option "lang"`,
		"sim:335?cell=dsc":       `no option "cell"`,
		"sim?cell=gaas":          "choose tada, thermal, dsc, silicon",
		"sim?noise":              "needs a value",
		"sim?noise=nan":          "plain number from 0",
		"sim?seed=1&seed=2":      "given twice",
		"sim:2400?shutter=5":     "whole number from 1 to 4",
		"sim?lamp-fails=5s:0":    "START[:LENGTH]",
		"sim?contact-lifts=soon": "START[:LENGTH]",
		"sim?lag=-1s":            "a time of at least",
		"sim?flip=gravity":       `flip cannot be "gravity"`,
		"sim?fault=drop@x":       "KIND[@EXCHANGE][:TIME]",
		"sim?fault=sensor":       `a simulated 2450 has no fault "sensor"`,
		"sim:335?fault=late:x":   "KIND[@EXCHANGE][:TIME]",
	} {
		if _, err := sim.New(address, sim.Options{}); !errors.Is(err, sim.ErrAddress) || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want %s", address, err, cause)
		}
	}
	for _, address := range []string{"sim:2400", "sim?speed=2"} {
		if _, err := newBench(t, "sim").Thermostat(address); !errors.Is(err, sim.ErrAddress) {
			t.Errorf("%s as a thermostat: %v", address, err)
		}
	}
}

func TestTheAddressBeatsTheDefaultCell(t *testing.T) {
	for address, kelvin := range map[string]float64{"sim": 328, "SIM?Cell=DSC": 300} {
		bench, err := sim.New(address, sim.Options{Cell: "silicon"})
		must(t, err)
		near(t, address, bench.Truth().Temperature, kelvin, 0)
	}
}

func TestRealTimeIsOnlyOnRequest(t *testing.T) {
	for options, seconds := range map[string]float64{"": 0, "realtime=1": 10, "speed=20": 0.5} {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			open(t, "sim?"+options).play(":SOUR:VOLT:DEL 10;:READ? -> …E…")
			near(t, options+": the real time taken", time.Since(start).Seconds(), seconds, 0.02*seconds)
		})
	}
}

func TestMemoryStaysFlat(t *testing.T) {
	c := openCell(t, "cell=degrading")
	c.play(":TRAC:POIN 1000")
	heapAfter := func(points int) float64 {
		for range points {
			c.current(0.35)
			c.wait(time.Second)
		}
		runtime.GC()
		var memory runtime.MemStats
		runtime.ReadMemStats(&memory)
		return float64(memory.HeapAlloc)
	}
	full := heapAfter(11_000)
	near(t, "the heap once the logs are full", heapAfter(11_000), full, 100_000)
	near(t, "the readings kept", float64(len(c.Readings())), 10_000, 0)
}

func TestTheManualListsEveryName(t *testing.T) {
	manual, err := os.ReadFile("../../docs/simulator.md")
	must(t, err)
	names := sim.Switches()
	for _, kind := range sim.LinkFaults() {
		names = append(names, string(kind))
	}
	for _, address := range []string{"sim:2400?", "sim?lang=scpi2400&", "sim?link=gpib&", "sim:335?", "sim:3200?"} {
		_, err := sim.New(address+"x=1", sim.Options{})
		_, options, _ := strings.Cut(err.Error(), "it takes ")
		names = append(names, strings.Split(options, ", ")...)
	}
	for _, name := range names {
		if !strings.Contains(string(manual), "`"+name+"`") {
			t.Errorf("the manual lacks %s", name)
		}
	}
}

// Whatever a client sends, a reset brings the instrument back.
func TestNoMessageBreaksAnInstrument(t *testing.T) {
	words := strings.Fields(`: ; , ? " ( ) = { } [ ] . .. 0 1 -1 2 0.5 1e9 0/0 MAX ON :OUTP :INIT :READ? :FETC? :ABOR *RST
		:SOUR:VOLT :SOUR:FUNC CURR :SOUR:VOLT:MODE LIST SWE :SOUR:LIST:VOLT :SOUR:SWE:VOLT:LIST :SOUR:VOLT:STEP :TRAC:DATA?
		:SOUR:SWE:VOLT:LIN:STEP :SENS:FUNC "RES" "defbuffer1" REL :TRAC:POIN :TRIG:COUN print printbuffer( defbuffer1 nil
		smu.measure.read( smu.source.level smu.source.sweeplinear("a", trigger.model.initiate() if then for do end x
		SETP RANGE RAMP KRDG? A`)
	message := rapid.Map(rapid.SliceOfN(rapid.SampledFrom(append(words, " ", " ", "\xff")), 1, 7),
		func(parts []string) string { return parts[0] + " " + strings.Join(parts[1:], "") })
	addresses := []string{"sim:2400", "sim", "sim?lang=tsp", "sim?cell=hysteretic&flip=all", "sim:331", "sim:2510"}
	for seed := range 300 {
		c := open(t, addresses[seed%len(addresses)])
		for _, text := range rapid.SliceOfN(message, 20, 20).Example(seed) {
			c.send(text)
		}
		if c.Instrument().Model() == "2400" {
			c.raw("\x03")
		}
		c.send("*RST")
		c.drain()
		c.play("*IDN? -> …SIM…")
	}
}

func BenchmarkPoint(b *testing.B) {
	for _, each := range []struct{ name, address, setup, point string }{
		{"2400", "sim:2400", ":SENS:CURR:PROT 0.1;:OUTP ON", ":SOUR:VOLT %.3f;:READ?"},
		{"SCPI", "sim", ":SOUR:VOLT:ILIM 0.1;:OUTP ON", `:SOUR:VOLT %.3f;:READ? "defbuffer1",SOUR,READ,REL,SOURSTAT`},
		{"TSP", "sim?lang=tsp", limitTSP + "smu.source.output = smu.ON", "smu.source.level = %.3f print(smu.measure.read())"},
	} {
		b.Run(each.name, func(b *testing.B) {
			c := open(b, each.address)
			c.play(each.setup)
			var reply [128]byte
			for k := 0; b.Loop(); k++ {
				fmt.Fprintf(c.port, each.point+"\n", float64(k%800)/1000)
				if n, err := c.port.Receive(reply[:], patience); n == 0 {
					b.Fatal("no reply: ", err)
				}
			}
		})
	}
}
