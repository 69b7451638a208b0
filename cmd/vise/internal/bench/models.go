package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path"
	"slices"
	"strings"
)

const modelsDir = "testdata/models/"

// methods compares the ways to a posterior on four of the paper's models.
func methods(r *runner) (table, error) {
	// A simulation's width is that of its 95% interval for the evidence.
	const runs, standardErrors = "1e6", 2 * 1.96
	// The paper has a partition for each bin. Each costs two more problems, and those would take most of the run.
	const partitions = "4"
	t := table{slices.Concat([]string{"Model", "Method"}, measurementHeadings)}
	for _, c := range []struct{ model, bins, paper string }{
		{"pd", "0:3:60", "--degree 10 --range pos=0:5 --range dist=0:5"},
		{"pdld", "0:3:60", "--degree 6 --range pos=0:5 --range dist=0:5"},
		{"birth", "0:2:40", "--degree 10 --range lambda=0:2 --range time=0:10"},
		{"para-recur", "0:1:60", "--degree 8"},
	} {
		model := modelsDir + "paper/" + c.model + ".ppl"
		m, err := r.prove(model, "--bins", c.bins, "--tol", "1e-6")
		if err != nil {
			return nil, err
		}
		t = append(t, slices.Concat([]string{c.model, "built-in solver"}, m.cells()))

		for _, solver := range []string{"clp", "csdp"} {
			label := []string{"", "one cell, " + solver}
			if _, err := exec.LookPath(solver); err != nil {
				t = append(t, append(label, "not installed"))
				continue
			}
			job := r.path(c.model + "-" + solver)
			compile := slices.Concat([]string{"compile", model, "-o", job, "--solver", solver, "--bins", c.bins},
				[]string{"--cells", "1", "--partitions", partitions}, strings.Fields(c.paper))
			if m, err = r.measure(compile, []string{"solve", job}, []string{"integrate", job, "--json"}); err != nil {
				return nil, err
			}
			t = append(t, slices.Concat(label, m.cells()))
		}

		if m, err = r.measure([]string{"simulate", model, "--bins", c.bins, "--runs", runs, "--json"}); err != nil {
			return nil, err
		}
		t = append(t, slices.Concat([]string{"", "simulation, unproved", formatWidth(standardErrors * m.RelativeError), ""}, m.cost.cells()))
	}
	return t, nil
}

// paperModels runs all of the paper's models, with the questions and tolerances of their reference cases.
func paperModels(r *runner) (table, error) {
	var cases []struct {
		Model, Bins string
		Queries     map[string]string
		Floor       float64 // the tolerance, where it is not the default
	}
	text, err := os.ReadFile(modelsDir + "cases.json")
	if err == nil {
		err = json.Unmarshal(text, &cases)
	}
	if err != nil {
		return nil, err
	}
	t, total := table{slices.Concat([]string{"Model"}, measurementHeadings)}, cost{}
	for _, c := range cases {
		if path.Dir(c.Model) != "paper" {
			continue
		}
		var flags []string
		for _, query := range slices.Sorted(maps.Keys(c.Queries)) {
			flags = append(flags, "--query", query)
		}
		if c.Bins != "" {
			flags = append(flags, "--bins", c.Bins)
		}
		if c.Floor > 0 {
			flags = append(flags, "--tol", fmt.Sprint(c.Floor))
		}
		m, err := r.prove(modelsDir+c.Model, flags...)
		if err != nil {
			return nil, err
		}
		t, total = append(t, slices.Concat([]string{strings.TrimSuffix(path.Base(c.Model), ".ppl")}, m.cells())), total.then(m.cost)
	}
	return append(t, slices.Concat([]string{fmt.Sprint("all ", len(t)-1), "", ""}, total.cells())), nil
}
