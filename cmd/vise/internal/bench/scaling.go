package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
)

// A family is a model and a histogram that grow with a size.
type family struct {
	what, model string
	usual       int
	old         string           // the text in the model that the size replaces, if any
	new         func(int) string // and what replaces it
	bins        func(int) string
}

func withSize(format string) func(int) string {
	return func(size int) string { return fmt.Sprintf(format, size) }
}

func always(text string) func(int) string { return func(int) string { return text } }

var families = []family{
	{"bins of pd", "paper/pd", 60, "", always(""), withSize("0:3:%d")},
	{"range of rdwalk-v1", "paper/rdwalk-v1", 3, "uniform(0, 3)", withSize("uniform(0, %d)"), withSize("0:%d:60")},
	{"data of mean-and-spread", "wider/mean-and-spread", 100, "1.2, 0.3, 2.1, 1.7, -0.4", normalData, always("0:2:20")},
	{"horizon of birth", "paper/birth", 10, "time := 10", withSize("time := %d"), always("0:2:40")},
}

// normalData lists n draws of normal(1, 1).
func normalData(n int) string {
	random, data := rand.New(rand.NewPCG(1, 2)), make([]string, n)
	for i := range data {
		data[i] = fmt.Sprintf("%.2f", 1+random.NormFloat64())
	}
	return strings.Join(data, ", ")
}

// scaling runs each family at its usual size and at ten times that.
func scaling(r *runner) (table, error) {
	t := table{slices.Concat([]string{"What grows", "Size"}, measurementHeadings)}
	for _, f := range families {
		usual, err := f.measure(r, f.usual)
		if err != nil {
			return nil, err
		}
		large, err := f.measure(r, 10*f.usual)
		if err != nil {
			return nil, err
		}
		t = append(t,
			slices.Concat([]string{f.what, strconv.Itoa(f.usual)}, usual.cells()),
			slices.Concat([]string{"", strconv.Itoa(10 * f.usual)}, large.cells()),
			[]string{
				"", "ratio", "", ratio(large.Mesh.Unknowns, usual.Mesh.Unknowns),
				ratio(large.wall, usual.wall), ratio(large.processor, usual.processor), ratio(large.memory, usual.memory),
			})
	}
	return t, nil
}

func (f family) measure(r *runner, size int) (measurement, error) {
	source, err := os.ReadFile(modelsDir + f.model + ".ppl")
	if err != nil {
		return measurement{}, err
	}
	before, after, found := strings.Cut(string(source), f.old)
	if !found {
		return measurement{}, fmt.Errorf("%s does not hold %q", f.model, f.old)
	}
	model := r.path("scaled.ppl")
	if err := os.WriteFile(model, []byte(before+f.new(size)+after), 0o666); err != nil {
		return measurement{}, err
	}
	return r.prove(model, "--bins", f.bins(size))
}

func ratio[T ~int | ~int64 | ~float64](a, b T) string {
	return fmt.Sprintf("%.1f×", float64(a)/float64(b))
}
