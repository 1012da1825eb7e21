package thermostat

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/ivstation/ivstation/instrument/internal/dialogue"
	"github.com/ivstation/ivstation/instrument/internal/temperature"
)

// Prompt reaches the person at the bench.
type Prompt interface {
	// Tell shows a message.
	Tell(message string)
	// Ask shows a question and waits for a line, or for ctx to end.
	Ask(ctx context.Context, question string) (string, error)
}

// manual is a stage that a person sets and reads.
type manual struct {
	prompt Prompt
	target float64 // zero before Set
}

// NewManual returns a thermostat that works through prompt.
func NewManual(prompt Prompt) Attended { return &manual{prompt: prompt} }

// Attended marks that Temperature asks a person.
func (*manual) Attended() {}

// Identity returns "manual".
func (*manual) Identity() string { return "manual" }

// Set announces the target.
func (m *manual) Set(ctx context.Context, kelvin, ramp float64) error {
	if err := temperature.CheckTarget(kelvin, ramp); err != nil {
		return err
	}
	m.target = kelvin
	pace := ""
	if ramp > 0 {
		pace = fmt.Sprintf(", no faster than %g K/min", ramp)
	}
	m.prompt.Tell(fmt.Sprintf("Bring the stage to %.6g K (%.2f °C)%s.", kelvin, kelvin-temperature.ZeroCelsius, pace))
	return nil
}

// Temperature asks for the stage's temperature until it gets one.
func (m *manual) Temperature(ctx context.Context) (float64, error) {
	for {
		typed, err := m.prompt.Ask(ctx, "Stage temperature, once steady (such as 300.2K or 27.1C): ")
		if err != nil {
			return 0, err
		}
		kelvin, err := m.interpret(typed)
		if err == nil {
			return kelvin, nil
		}
		m.prompt.Tell(fmt.Sprintf("Not recorded: %v.", err))
	}
}

// interpret takes a bare number as kelvin only near the target. Farther off it
// is more likely Celsius, or a slip.
func (m *manual) interpret(typed string) (float64, error) {
	const nearTarget = 20 // K
	text := strings.NewReplacer("°", "", ",", ".").Replace(strings.ToUpper(strings.TrimSpace(typed)))
	text, celsius := strings.CutSuffix(text, "C")
	hasUnit := celsius
	if !celsius {
		text, hasUnit = strings.CutSuffix(text, "K")
	}
	kelvin, err := dialogue.Number(text)
	if celsius {
		kelvin += temperature.ZeroCelsius
	}
	switch {
	case err != nil || kelvin <= 0 || kelvin > temperature.Hottest:
		return 0, fmt.Errorf("%s is not a temperature", dialogue.Excerpt(typed))
	case !hasUnit && (m.target == 0 || math.Abs(kelvin-m.target) > nearTarget):
		return 0, fmt.Errorf("add the unit, as in %gK or %[1]gC", kelvin)
	}
	return kelvin, nil
}

// Off asks for the stage to be switched off.
func (m *manual) Off(context.Context) error {
	m.prompt.Tell("Switch the stage's heating and cooling off.")
	return nil
}

// Close does nothing.
func (*manual) Close() error { return nil }

// Console returns a Prompt that writes to out and reads lines from in. It reads
// only while a question is open.
func Console(in io.Reader, out io.Writer) Prompt {
	return &console{lines: bufio.NewScanner(in), out: out}
}

type console struct {
	lines *bufio.Scanner
	out   io.Writer
	// scanned is set while a read is under way. A read cannot be interrupted, so
	// one that outlives its question serves the next.
	scanned chan bool
}

func (c *console) Tell(message string) { fmt.Fprintln(c.out, message) }

func (c *console) Ask(ctx context.Context, question string) (string, error) {
	fmt.Fprint(c.out, question)
	if c.scanned == nil {
		c.scanned = make(chan bool, 1)
		go func(done chan<- bool) { done <- c.lines.Scan() }(c.scanned)
	}
	select {
	case <-ctx.Done():
		return "", ctx.Err()
	case ok := <-c.scanned:
		c.scanned = nil
		if !ok {
			return "", errors.Join(errors.New("the input ended before an answer was typed"), c.lines.Err())
		}
		return c.lines.Text(), nil
	}
}
