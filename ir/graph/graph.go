// Package graph holds algorithms on directed graphs whose vertices are the numbers 0 to n-1.
package graph

import "slices"

// Components returns the strongly connected components, successors before predecessors, each with its members sorted.
// It calls successors once for each vertex, and does not recurse, so a long path cannot exhaust the stack.
func Components(n int, successors func(v int) []int) [][]int {
	// This is Tarjan's algorithm. low is 0 before a visit and done once the vertex is in a component.
	type frame struct {
		vertex, order, base int // base is the height of open before the vertex went on it
		rest                []int
	}
	var (
		components [][]int
		path       []frame
		open       []int
		visits     int
		low        = make([]int, n)
		members    = make([]int, 0, n)
		done       = n + 1
	)
	visit := func(v int) {
		visits++
		low[v] = visits
		path = append(path, frame{v, visits, len(open), successors(v)})
		open = append(open, v)
	}
	for root := range n {
		if low[root] == 0 {
			visit(root)
		}
		for len(path) > 0 {
			f := &path[len(path)-1]
			if len(f.rest) > 0 {
				if next := f.rest[0]; low[next] == 0 {
					visit(next)
				} else {
					low[f.vertex], f.rest = min(low[f.vertex], low[next]), f.rest[1:]
				}
				continue
			}
			if low[f.vertex] == f.order {
				start := len(members)
				members, open = append(members, open[f.base:]...), open[:f.base]
				component := slices.Clip(members[start:])
				for _, v := range component {
					low[v] = done
				}
				slices.Sort(component)
				components = append(components, component)
			}
			path = path[:len(path)-1]
		}
	}
	return components
}

// Cyclic reports whether a strongly connected component holds a cycle.
func Cyclic(component []int, successors func(v int) []int) bool {
	return len(component) > 1 || slices.Contains(successors(component[0]), component[0])
}

// Reachable reports, for each vertex, whether a path leads to it from one of the roots, which count as reached.
func Reachable(n int, successors func(v int) []int, roots ...int) []bool {
	reached := make([]bool, n)
	for open := slices.Clone(roots); len(open) > 0; {
		v := open[len(open)-1]
		if open = open[:len(open)-1]; !reached[v] {
			reached[v] = true
			open = append(open, successors(v)...)
		}
	}
	return reached
}

// Reverse returns the successors in the graph with every edge turned round.
func Reverse(n int, successors func(v int) []int) func(v int) []int {
	predecessors := make([][]int, n)
	for v := range n {
		for _, next := range successors(v) {
			predecessors[next] = append(predecessors[next], v)
		}
	}
	return func(v int) []int { return predecessors[v] }
}
