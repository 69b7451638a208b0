package graph

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// paths returns whether a path of at least one edge joins each pair of vertices.
func paths(edges [][]int) [][]bool {
	joined := make([][]bool, len(edges))
	for v, next := range edges {
		joined[v] = make([]bool, len(edges))
		for _, w := range next {
			joined[v][w] = true
		}
	}
	for via := range edges {
		for v := range edges {
			for w := range edges {
				joined[v][w] = joined[v][w] || joined[v][via] && joined[via][w]
			}
		}
	}
	return joined
}

func TestAgreesWithTransitiveClosure(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 12).Draw(t, "vertices")
		edges := rapid.SliceOfN(rapid.SliceOfN(rapid.IntRange(0, n-1), 0, 3), n, n).Draw(t, "edges")
		successors, joined := func(v int) []int { return edges[v] }, paths(edges)

		components, place := Components(n, successors), make([]int, n)
		if members := slices.Concat(components...); len(members) != n {
			t.Fatalf("components %v do not share out %d vertices", components, n)
		}
		for i, c := range components {
			if !slices.IsSorted(c) || Cyclic(c, successors) != joined[c[0]][c[0]] {
				t.Fatalf("component %v is unsorted, or Cyclic is wrong about it", c)
			}
			for _, v := range c {
				place[v] = i
			}
		}
		for v := range n {
			from, to := Reachable(n, successors, v), Reachable(n, Reverse(n, successors), v)
			for w := range n {
				if from[w] != (v == w || joined[v][w]) || to[w] != (v == w || joined[w][v]) {
					t.Fatalf("Reachable or Reverse is wrong about %d and %d", v, w)
				}
				if (place[v] == place[w]) != (from[w] && to[w]) || from[w] && place[w] > place[v] {
					t.Fatalf("components %v misplace %d and %d", components, v, w)
				}
			}
		}
	})
}

func TestLongCycleIsOneComponent(t *testing.T) {
	const n = 200_000
	calls := 0
	components := Components(n, func(v int) []int { calls++; return []int{(v + 1) % n} })
	if len(components) != 1 || calls != n {
		t.Errorf("got %d components from %d calls, want 1 from %d", len(components), calls, n)
	}
}
