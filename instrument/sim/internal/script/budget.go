package script

import (
	"context"
	"errors"
	"runtime"
	"runtime/metrics"
	"time"

	lua "github.com/yuin/gopher-lua"
)

// The limits of one message.
const (
	maxInstructions = 2_000_000
	maxString       = 1 << 17 // bytes
	maxBusy         = 15 * time.Second
	maxHeap         = 256 << 20 // bytes, of the whole process
	checkEvery      = 32        // instructions
)

// gopher-lua fills a table's array up to any index below this, in one instruction.
func init() { lua.MaxArrayIndex = 1 << 17 }

// budget ends a message that runs away. It is a context because gopher-lua calls
// Done before each instruction, and has no other hook.
type budget struct {
	context.Context
	// Served adds the limits on real time and on the heap, which mean something
	// only where the process is the simulator's own.
	Served bool

	thread       *lua.LState
	instructions int
	busy         time.Duration
	resumed      time.Time
	outOfMemory  bool
	err          error
}

func (b *budget) begin(thread *lua.LState) {
	*b = budget{Context: context.Background(), Served: b.Served, thread: thread}
	thread.SetContext(b)
}

// measure counts real time until the returned function is called.
func (b *budget) measure() func() {
	b.resumed = time.Now()
	return func() { b.busy += time.Since(b.resumed) }
}

func (b *budget) Err() error { return b.err }

func (b *budget) Done() <-chan struct{} {
	b.err = b.check()
	if b.err == nil {
		return nil
	}
	done := make(chan struct{})
	close(done)
	return done
}

func (b *budget) check() error {
	b.instructions++
	if b.instructions > maxInstructions {
		return errors.New("the message ran too long")
	}
	for i := range b.thread.GetTop() {
		if text, ok := b.thread.Get(i + 1).(lua.LString); ok && len(text) > maxString {
			return errors.New("a string is too long")
		}
	}
	if !b.Served || b.instructions%checkEvery != 1 {
		return nil
	}
	if b.busy+time.Since(b.resumed) > maxBusy {
		return errors.New("the message ran too long")
	}
	if heapBytes() > maxHeap {
		runtime.GC()
		b.outOfMemory = heapBytes() > maxHeap/2
	}
	if b.outOfMemory {
		return errors.New("not enough memory: all variables are deleted")
	}
	return nil
}

func heapBytes() uint64 {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}
