// Package script runs TSP messages as Lua, on gopher-lua. A message can reach
// only the instrument and a few pure functions, and has a bounded budget.
package script

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// library lists the standard functions that a message may use. None reaches
// outside, loads code, catches errors or matches patterns, whose time has no bound.
const library = `assert error ipairs next pairs tonumber tostring type unpack
	math.abs math.ceil math.exp math.floor math.log math.log10 math.max math.min math.mod math.pi math.pow math.sqrt
	string.format string.len string.lower string.sub string.upper table.concat table.getn table.insert table.remove`

// Interpreter keeps global variables from one message to the next.
type Interpreter struct {
	budget
	state     *lua.LState
	metatable *lua.LTable // of every Object
	root      *Object
	globals   *lua.LTable // nil until the first message, and after memory ran out

	chunk   *lua.LFunction
	results []lua.LValue // of the call at which the message is suspended
}

// New returns an interpreter that knows only the library.
func New() *Interpreter {
	l := lua.NewState(lua.Options{SkipOpenLibs: true, CallStackSize: 64, MinimizeStackMemory: true,
		RegistrySize: 128, RegistryMaxSize: 8192, RegistryGrowStep: 512})
	in := &Interpreter{state: l}
	in.metatable = l.SetFuncs(l.NewTable(), map[string]lua.LGFunction{"__index": index, "__newindex": assign, "__tostring": name})
	in.root = in.newObject("")
	for _, open := range []lua.LGFunction{lua.OpenBase, lua.OpenMath, lua.OpenString, lua.OpenTable} {
		open(l)
	}
	l.SetTop(0)
	l.SetMetatable(lua.LString(""), lua.LNil) // it would offer the whole string library
	for path := range strings.FieldsSeq(library) {
		value := lua.LValue(l.G.Global)
		for word := range strings.SplitSeq(path, ".") {
			value = l.GetField(value, word)
		}
		in.Define(path, value)
	}
	format := l.GetField(l.GetGlobal("string"), "format").(*lua.LFunction).GFunction
	in.Define("string.format", l.NewFunction(func(l *lua.LState) int {
		if wideFormat.MatchString(l.CheckString(1)) {
			l.RaiseError("invalid format (width or precision too long)")
		}
		return format(l)
	}))
	return in
}

// wideFormat finds what C Lua refuses, and Go would pad to megabytes.
var wideFormat = regexp.MustCompile(`%[^a-zA-Z%]*(\d{3}|[*\[])`)

// Load compiles a message, and drops what is left of the last.
func (in *Interpreter) Load(message string) error {
	if len(message) > maxString {
		return errors.New("the message is too long")
	}
	chunk, err := in.state.Load(strings.NewReader(message), "")
	if err != nil {
		return cause(err)
	}
	if usesLua51(chunk.Proto) {
		return errors.New("TSP is Lua 5.0, which has no operator # or %")
	}
	if in.globals == nil || in.outOfMemory {
		in.globals = in.state.NewTable()
		for key, field := range in.root.fields {
			in.globals.RawSet(key, field.get())
		}
	}
	thread, _ := in.state.NewThread() // without a context there is nothing to cancel
	in.begin(thread)
	chunk.Env = in.globals
	in.chunk, in.results = chunk, nil
	return nil
}

func usesLua51(p *lua.FunctionProto) bool {
	return slices.ContainsFunc(p.FunctionPrototypes, usesLua51) || slices.ContainsFunc(p.Code, func(instruction uint32) bool {
		const operandBits = 26
		operation := int(instruction >> operandBits)
		return operation == lua.OP_LEN || operation == lua.OP_MOD
	})
}

// Step runs the message up to the end of its next call of the instrument, so
// that the instrument's time can pass between calls.
func (in *Interpreter) Step() (done bool, err error) {
	defer in.measure()()
	state, err, _ := in.state.Resume(in.thread, in.chunk, in.results...)
	if err != nil {
		return true, cause(err)
	}
	return state == lua.ResumeOK, nil
}

// cause returns the instrument's own error, or else Lua's on one line.
func cause(err error) error {
	if failure, ok := errors.AsType[*lua.ApiError](err); ok {
		if box, ok := failure.Object.(*lua.LUserData); ok {
			if own, ok := box.Value.(error); ok {
				return own
			}
		}
	}
	return errors.New(strings.TrimPrefix(strings.Join(strings.Fields(err.Error()), " "), ":1: "))
}

func raise(l *lua.LState, err error) {
	if err != nil {
		l.Error(&lua.LUserData{Value: err, Metatable: lua.LNil}, 0)
	}
}
