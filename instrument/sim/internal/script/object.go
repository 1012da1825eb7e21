package script

import (
	"fmt"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// Object is a table of the instrument, which takes no new fields. One without
// fields serves as a constant, such as smu.ON. It prints as its path.
type Object struct {
	Path  string
	Value *lua.LUserData
	// Item, if set, gives the fields with numbers as keys.
	Item   func(index int) lua.LValue
	fields map[lua.LValue]field
}

type field struct {
	get func() lua.LValue
	set func(lua.LValue) error // nil if read-only
}

// ObjectOf returns nil for a value that is not an Object.
func ObjectOf(v lua.LValue) *Object {
	box, ok := v.(*lua.LUserData)
	if !ok {
		return nil
	}
	object, _ := box.Value.(*Object)
	return object
}

func (in *Interpreter) newObject(path string) *Object {
	o := &Object{Path: path, fields: map[lua.LValue]field{}}
	o.Value = &lua.LUserData{Value: o, Metatable: in.metatable}
	return o
}

// locate splits a path such as "digio.line.1.state" into its table and its key.
func (in *Interpreter) locate(path string) (*Object, lua.LValue) {
	parent, key := in.root, path
	if dot := strings.LastIndexByte(path, '.'); dot >= 0 {
		parent, key = in.At(path[:dot]), path[dot+1:]
	}
	if index, err := strconv.Atoi(key); err == nil {
		return parent, lua.LNumber(index)
	}
	return parent, lua.LString(key)
}

// At returns the Object at a path, making it if need be.
func (in *Interpreter) At(path string) *Object {
	parent, key := in.locate(path)
	if _, ok := parent.fields[key]; !ok {
		in.Define(path, in.newObject(path).Value)
	}
	return ObjectOf(parent.fields[key].get())
}

// Define puts a fixed value at a path.
func (in *Interpreter) Define(path string, value lua.LValue) {
	in.Attribute(path, func() lua.LValue { return value }, nil)
}

// Attribute defines a field that the instrument computes. It is read-only if set is nil.
func (in *Interpreter) Attribute(path string, get func() lua.LValue, set func(lua.LValue) error) {
	parent, key := in.locate(path)
	parent.fields[key] = field{get, set}
}

// Function defines a function of the instrument.
func (in *Interpreter) Function(path string, f func(arguments []lua.LValue) ([]lua.LValue, error)) {
	in.Define(path, in.state.NewFunction(func(l *lua.LState) int {
		arguments := make([]lua.LValue, l.GetTop())
		for i := range arguments {
			arguments[i] = l.Get(i + 1)
		}
		results, err := f(arguments)
		raise(l, err)
		in.results = results
		return l.Yield()
	}))
}

func index(l *lua.LState) int {
	o, key := ObjectOf(l.Get(1)), l.Get(2)
	if number, ok := key.(lua.LNumber); ok && o.Item != nil {
		l.Push(o.Item(int(number)))
	} else if field, ok := o.fields[key]; ok {
		l.Push(field.get())
	} else {
		l.Push(lua.LNil)
	}
	return 1
}

func assign(l *lua.LState) int {
	o, key := ObjectOf(l.Get(1)), l.Get(2)
	if o.fields[key].set == nil {
		raise(l, fmt.Errorf("cannot modify %s.%s", o.Path, key))
	}
	raise(l, o.fields[key].set(l.Get(3)))
	return 0
}

func name(l *lua.LState) int {
	l.Push(lua.LString(Text(l.Get(1))))
	return 1
}

// Text is Lua's tostring.
func Text(v lua.LValue) string {
	if o := ObjectOf(v); o != nil {
		return o.Path
	}
	return v.String()
}
