package fit

import (
	"context"
	"runtime"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func counting(read *int) func(func(int) bool) {
	return func(yield func(int) bool) {
		for yield(*read) {
			*read++
		}
	}
}

func TestBatchKeepsOrderAndReadsLittleAhead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var running atomic.Int32
		square := func(_ context.Context, k int) int {
			running.Add(1)
			defer running.Add(-1)
			time.Sleep(time.Duration(7-k%7) * time.Second)
			return k * k
		}
		read, k := 0, 0
		for got := range Batch(t.Context(), counting(&read), square) {
			if got != k*k || read > k+16*runtime.GOMAXPROCS(0) {
				t.Fatalf("result %d is %d, after reading %d items", k, got, read)
			}
			k++
			if k == 500 {
				break
			}
		}
		if running.Load() != 0 {
			t.Error("work outlived the batch")
		}
	})
}

func TestBatchEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	read, results := 0, 0
	for range Batch(ctx, counting(&read), func(_ context.Context, k int) int { return k }) {
		results++
		if results == 3 {
			cancel()
		}
	}
	if results != 3 {
		t.Errorf("%d results, want 3", results)
	}
}
