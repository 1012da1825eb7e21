package k2450

import (
	"cmp"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/ivstation/ivstation/instrument/sim/internal/meter"
	"github.com/ivstation/ivstation/instrument/sim/internal/script"
)

var columnNames = [...]string{reading: "readings", source: "sourcevalues", relative: "relativetimestamps",
	status: "statuses", sourceStatus: "sourcestatuses", seconds: "seconds", fractional: "fractionalseconds"}

// column is what a table such as defbuffer1.readings stands for. The buffer's
// own table stands for its readings.
type column struct {
	buffer  *buffer
	element element
}

func (t *tsp) addBuffers() {
	for _, b := range t.buffers {
		t.addColumn(b.name, column{b, reading})
		for e, name := range columnNames {
			t.addColumn(b.name+"."+name, column{b, element(e)})
		}
		for name, get := range map[string]func() int{
			"n": b.Len, "endindex": b.Len, "startindex": func() int { return min(1, b.Len()) }, "capacity": func() int { return b.Size },
		} {
			t.script.Attribute(b.name+"."+name, func() lua.LValue { return lua.LNumber(get()) }, nil)
		}
		t.procedure(b.name+".clear", func(a *arguments) error {
			err := cmp.Or(a.end(), t.idle())
			if err == nil {
				b.Clear()
			}
			return err
		})
	}
	t.procedure("printbuffer", t.printBuffer)
	t.function("smu.measure.read", func(a *arguments) ([]lua.LValue, error) {
		b := t.readBuffer(a)
		if err := a.end(); err != nil {
			return nil, err
		}
		if err := t.read(b); err != nil {
			return nil, err
		}
		return []lua.LValue{lua.LNumber(b.At(b.Len() - 1).reading)}, nil
	})
}

func (t *tsp) addColumn(path string, c column) {
	table := t.script.At(path)
	t.columns[table] = c
	table.Item = func(index int) lua.LValue {
		if index < 1 || index > c.buffer.Len() {
			return lua.LNil
		}
		return lua.LNumber(c.buffer.number(c.buffer.At(index-1), c.element))
	}
}

func (t *tsp) readColumn(a *arguments) column {
	c, ok := t.columns[script.ObjectOf(a.next())]
	a.require(ok, "a buffer")
	return c
}

// readBuffer reads a buffer, if one follows.
func (t *tsp) readBuffer(a *arguments) *buffer {
	if !a.more() {
		return t.buffers[0]
	}
	return t.readColumn(a).buffer
}

func (t *tsp) printBuffer(a *arguments) (err error) {
	first, last := a.whole(), a.whole()
	var columns []column
	for more := true; more; more = a.more() {
		columns = append(columns, t.readColumn(a))
	}
	if err := a.end(); err != nil {
		return err
	}
	for _, c := range columns {
		if last, err = t.span(c.buffer, first, last); err != nil {
			return err
		}
	}
	var values []float64
	for i := first - 1; i < last; i++ {
		for _, c := range columns {
			values = append(values, c.buffer.number(c.buffer.At(i), c.element))
		}
	}
	if t.format != meter.ASCII {
		t.Reply(t.format.Block(values))
		return nil
	}
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = t.text(lua.LNumber(value))
	}
	t.Reply(strings.Join(texts, ", "))
	return nil
}
