package work

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
)

func TestEachCallsEveryIndexOnce(t *testing.T) {
	for _, n := range []int{0, 1, 1000} {
		calls := make([]int, n)
		if err := Each(t.Context(), n, func(i int) { calls[i]++ }); err != nil || !slices.Equal(calls, slices.Repeat([]int{1}, n)) {
			t.Errorf("%d tasks were called %v times, with the error %v", n, calls, err)
		}
	}
}

func TestEachStartsNothingOnceCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var calls atomic.Int64
	err := Each(ctx, 1000, func(int) { cancel(); calls.Add(1) })
	if !errors.Is(err, context.Canceled) || calls.Load() > int64(runtime.GOMAXPROCS(0)) {
		t.Errorf("got %v after %d calls, want a cancellation after at most one call on each core", err, calls.Load())
	}
}

func TestMemoComputesEachKeyOnce(t *testing.T) {
	var squares Memo[int, int]
	var computed atomic.Int64
	err := Each(t.Context(), 1000, func(i int) {
		key := i / 100
		if got := squares.Get(key, func() int { computed.Add(1); runtime.Gosched(); return key * key }); got != key*key {
			t.Errorf("the square of %d is %d", key, got)
		}
	})
	if err != nil || computed.Load() != 10 {
		t.Errorf("10 keys were computed %d times, with the error %v", computed.Load(), err)
	}
}

func TestMemoForgetsOnlyWhatARoundDidNotUse(t *testing.T) {
	var born Memo[string, int]
	for round, keys := range []map[string]int{{"used": 0, "unused": 0}, {"used": 0}, {"used": 0, "unused": 2}} {
		for key, want := range keys {
			if got := born.Get(key, func() int { return round }); got != want {
				t.Errorf("in round %d, %q is from round %d, want %d", round, key, got, want)
			}
		}
		born.Age()
	}
}
