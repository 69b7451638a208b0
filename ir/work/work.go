// Package work shares computation: between cores, and between one round of refinement and the next.
package work

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Each calls do(i) for every i below n, on all cores, unless ctx ends first. It returns the error of ctx.
func Each(ctx context.Context, n int, do func(i int)) error {
	var next atomic.Int64
	drain := func() {
		for i := int(next.Add(1)) - 1; i < n && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
			do(i)
		}
	}
	var helpers sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) - 1 {
		helpers.Go(drain)
	}
	drain()
	helpers.Wait()
	return ctx.Err()
}

// Memo remembers values by key, and is safe for concurrent use. The zero value is empty.
type Memo[K comparable, V any] struct {
	mu          sync.Mutex
	recent, old map[K]*entry[V]
}

type entry[V any] struct {
	once  sync.Once
	value V
}

// Get returns the value for key, calling compute if there is none. Concurrent calls compute it once.
func (m *Memo[K, V]) Get(key K, compute func() V) V {
	m.mu.Lock()
	e := m.recent[key]
	if e == nil {
		if e = m.old[key]; e == nil {
			e = new(entry[V])
		}
		if m.recent == nil {
			m.recent = map[K]*entry[V]{}
		}
		m.recent[key] = e
	}
	m.mu.Unlock()
	e.once.Do(func() { e.value = compute() })
	return e.value
}

// Age forgets the values that were not asked for since the last call of Age.
func (m *Memo[K, V]) Age() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.recent, m.old = nil, m.recent
}
