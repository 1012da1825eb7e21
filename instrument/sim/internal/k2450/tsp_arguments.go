package k2450

import (
	"fmt"
	"math"
	"slices"

	lua "github.com/yuin/gopher-lua"

	"github.com/ivstation/ivstation/instrument/sim/internal/script"
)

// arguments reads the arguments of a call in order, and keeps the first error.
type arguments struct {
	values []lua.LValue
	last   lua.LValue
	err    error
}

func (a *arguments) more() bool { return len(a.values) > 0 && a.err == nil }

func (a *arguments) next() lua.LValue {
	a.last = lua.LNil
	if len(a.values) > 0 {
		a.last, a.values = a.values[0], a.values[1:]
	}
	return a.last
}

// require checks the argument that was read last.
func (a *arguments) require(ok bool, wanted string) {
	if !ok && a.err == nil {
		a.err = fmt.Errorf("%s was expected, not %s", wanted, script.Text(a.last))
	}
}

func (a *arguments) end() error {
	if a.more() {
		a.next()
		a.require(false, "no further argument")
	}
	return a.err
}

func (a *arguments) number() float64 {
	number, ok := a.next().(lua.LNumber)
	a.require(ok, "a number")
	return float64(number)
}

func (a *arguments) whole() int {
	number := a.number()
	a.require(math.Abs(number) < 1<<31, "a whole number")
	return int(number)
}

func (a *arguments) name() string {
	name, ok := a.next().(lua.LString)
	a.require(ok, "a string")
	return string(name)
}

// choice returns the index of a constant. Where there are at most two, 0 and 1
// will do.
func (a *arguments) choice(constants []string) int {
	v := a.next()
	index := -1
	if constant := script.ObjectOf(v); constant != nil {
		index = slices.Index(constants, constant.Path)
	}
	if number, ok := v.(lua.LNumber); ok && len(constants) <= 2 && (number == 0 || number == lua.LNumber(len(constants)-1)) {
		index = int(number)
	}
	a.require(index >= 0, "a constant such as "+constants[0])
	return max(index, 0)
}
