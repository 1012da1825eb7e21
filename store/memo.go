package store

import "sync"

// memo keeps results that cost a pass over a track's points, for a page that asks
// again and again while the track grows.
type memo[K comparable, V any] struct {
	mu      sync.Mutex
	results map[K]memoed[V]
}

type memoed[V any] struct {
	points int
	value  V
}

// get computes a result, unless it has one that misses at most slack of the points.
func (m *memo[K, V]) get(key K, points, slack int, compute func() (V, error)) (V, error) {
	const most = 64
	m.mu.Lock()
	defer m.mu.Unlock()
	if kept, found := m.results[key]; found && kept.points <= points && points-kept.points <= slack {
		return kept.value, nil
	}
	value, err := compute()
	if err != nil {
		return value, err
	}
	if m.results == nil || len(m.results) >= most {
		m.results = map[K]memoed[V]{}
	}
	m.results[key] = memoed[V]{points, value}
	return value, nil
}
