package keithley

import (
	"context"
	"time"

	"github.com/ivstation/ivstation/instrument/internal/dialogue"
	"github.com/ivstation/ivstation/instrument/smu"
)

// dialect is one of the command sets.
type dialect interface {
	vocabulary() vocabulary
	// reset returns the instrument, and what the dialect remembers of it, to
	// the defaults.
	reset(ctx context.Context, c *dialogue.Conn) error
	// settings lead from any earlier set-up to p, with the output off.
	settings(p plan) []setting
	// singleReadings undoes what a timed sweep sets.
	singleReadings(p plan) []setting
	sourceDelay(p plan, delay time.Duration) setting
	// setLevel is the command that programs a level.
	setLevel(p plan, level float64) string
	// read sources a level and takes one reading, with the output already on.
	// A reading that came before a fault is returned with the error.
	read(ctx context.Context, m *Meter, level float64) (*reading, error)
	// timedSweep runs the instrument's own sweep.
	timedSweep(ctx context.Context, m *Meter, out *delivery) error
	// setLine drives a digital output and reads it back.
	setLine(ctx context.Context, m *Meter, line int, high bool) error
}

// vocabulary holds the commands that take no argument.
type vocabulary struct {
	name                       string
	abort, outputOn, outputOff string
	clearErrors, nextError     string
	askOutput, askMains        string
	askInterlock               string // empty where an open interlock shows only as an error
}

// scpiVocabulary is what the two SCPI dialects share.
func scpiVocabulary(name string) vocabulary {
	return vocabulary{
		name:  name,
		abort: ":ABOR", outputOn: ":OUTP ON", outputOff: ":OUTP OFF",
		clearErrors: "*CLS", nextError: ":SYST:ERR?",
		askOutput: ":OUTP?", askMains: ":SYST:LFR?",
	}
}

var scpiOffModes = map[smu.OffMode]string{smu.HighImpedance: "HIMP", smu.Normal: "NORM", smu.Zero: "ZERO"}

// scpiFunctions names the sourced and the measured quantity.
func scpiFunctions(p plan) (sourced, measured string) {
	if p.Source == smu.Current {
		return "CURR", "VOLT"
	}
	return "VOLT", "CURR"
}

// scpiLevel programs a level in either SCPI dialect.
func scpiLevel(p plan, level float64) string {
	sourced, _ := scpiFunctions(p)
	return ":SOUR:" + sourced + " " + number(level)
}

// scpiMeasureRange fixes the measure range, or else checks that autorange is on.
func scpiMeasureRange(p plan) setting {
	_, measured := scpiFunctions(p)
	header := ":SENS:" + measured + ":RANG"
	if p.measureRange > 0 {
		return scpi("measure range", header, rangeNamed(p.measureRange))
	}
	return checked("autorange", "", header+":AUTO?", onOff(true))
}

// either picks one of two words.
func either(first bool, a, b string) string {
	if first {
		return a
	}
	return b
}
