package main

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

func machine(r *runner) (table, error) {
	processor := "unknown"
	// Only Linux has this file.
	info, _ := os.ReadFile("/proc/cpuinfo")
	if match := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); match != nil {
		processor = string(match[1])
	}
	level, _, err := r.exec("go", "env", "GO"+strings.ToUpper(runtime.GOARCH))
	return table{
		{"Processor", "Cores", "System", "Compiler"},
		{processor, strconv.Itoa(runtime.GOMAXPROCS(0)), runtime.GOOS + "/" + runtime.GOARCH + " " + strings.TrimSpace(string(level)), runtime.Version()},
	}, err
}

// kernels times one block product on each path.
func kernels(r *runner) (table, error) {
	out, _, err := r.exec("go", "test", "-run", "^$", "-bench", "MulAdd", "-benchtime", "100ms", "-count", "5", "./runtime/internal/kernel")
	if err != nil {
		return nil, err
	}
	return kernelTable(string(out))
}

// kernelLine captures the size, the path and the time. The two layouts that gonum is given count as one path.
var kernelLine = regexp.MustCompile(`(?m)^BenchmarkMulAdd/(\w+)/(\w+)\S*\s+\d+\s+([\d.]+) ns/op`)

// kernelTable keeps the best time of each size and path in the output of go test.
func kernelTable(output string) (table, error) {
	var sizes []string
	best := map[[2]string]float64{}
	for _, match := range kernelLine.FindAllStringSubmatch(output, -1) {
		time, err := strconv.ParseFloat(match[3], 64)
		if err != nil {
			return nil, err
		}
		if key := [2]string(match[1:3]); best[key] == 0 || time < best[key] {
			best[key] = time
		}
		sizes = append(sizes, match[1])
	}
	if len(sizes) == 0 {
		return nil, errors.New("no benchmark was run")
	}
	t := table{{"Block", "Pure Go", "gonum", "AVX2", "AVX-512"}}
	for _, size := range slices.Compact(sizes) {
		pure := best[[2]string{size, "go"}]
		row := []string{strings.Replace(size, "x", " × ", 1), fmt.Sprintf("%.0f", pure)}
		for _, path := range []string{"gonum", "avx2", "avx512"} {
			cell := "not available"
			if time, ran := best[[2]string{size, path}]; ran {
				cell = fmt.Sprintf("%.0f (%s)", time, ratio(pure, time))
			}
			row = append(row, cell)
		}
		t = append(t, row)
	}
	return t, nil
}
