package acquire

import "sync"

// failure marks an error of a queue's handler, as the cause of a cancellation.
type failure struct{ error }

func (f failure) Unwrap() error { return f.error }

// queue hands items to a handler on its own goroutine, so that disks, fits and
// displays never hold up the instrument. Items that arrive while the handler is
// busy form its next batch.
type queue[T any] struct {
	mu      sync.Mutex
	changed *sync.Cond
	pending []T
	closed  bool
	err     error
	done    chan struct{}
}

// startQueue starts the goroutine. The handler's first error or panic is passed
// to abort and ends the handling; the batch that failed stays pending.
func startQueue[T any](abort func(error), handle func([]T) error) *queue[T] {
	q := &queue[T]{done: make(chan struct{})}
	q.changed = sync.NewCond(&q.mu)
	go func() {
		defer close(q.done)
		for batch := q.take(); len(batch) > 0; batch = q.take() {
			if err := guard(func() error { return handle(batch) }); err != nil {
				q.fail(failure{err}, batch)
				abort(failure{err})
				return
			}
		}
	}()
	return q
}

// take waits for items. It returns none once the queue is closed and empty.
func (q *queue[T]) take() []T {
	q.mu.Lock()
	defer q.mu.Unlock()
	for len(q.pending) == 0 && !q.closed {
		q.changed.Wait()
	}
	batch := q.pending
	q.pending = nil
	q.changed.Broadcast()
	return batch
}

func (q *queue[T]) fail(err error, batch []T) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.err, q.pending = err, append(batch, q.pending...)
	q.changed.Broadcast()
}

// put never waits.
func (q *queue[T]) put(items ...T) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.pending = append(q.pending, items...)
	q.changed.Broadcast()
}

// waitForRoom bounds the queue on a virtual clock, where points come faster than
// any disk takes them.
func (q *queue[T]) waitForRoom() {
	const most = 2048
	q.mu.Lock()
	defer q.mu.Unlock()
	for len(q.pending) >= most && q.err == nil {
		q.changed.Wait()
	}
}

// close waits until every item is handled, or the handler has failed.
func (q *queue[T]) close() error {
	q.mu.Lock()
	q.closed = true
	q.changed.Broadcast()
	q.mu.Unlock()
	<-q.done
	return q.err
}
