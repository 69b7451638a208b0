package main

import (
	"strings"
	"testing"
	"time"
)

func TestParseSize(t *testing.T) {
	for text, want := range map[string]int64{"512MiB": 512 << 20, "1.5g": 3 << 29, "8 GB": 8 << 30, "1T": 1 << 40, "4096": 0, "0G": 0, "-1G": 0, "9999999999T": 0} {
		if got, err := parseSize(text); got != want || (err == nil) != (want > 0) {
			t.Errorf("%s: got %d, %v, want %d", text, got, err, want)
		}
	}
}

func TestParseDuration(t *testing.T) {
	for text, want := range map[string]time.Duration{"90": 90 * time.Second, "0.5s": time.Second / 2, "5m": 5 * time.Minute, "0": 0, "-1s": 0, "soon": 0} {
		if got, err := parseDuration(text); got != want || (err == nil) != (want > 0) {
			t.Errorf("%s: got %s, %v, want %s", text, got, err, want)
		}
	}
}

func TestEveryCommandHasAnExampleOfItself(t *testing.T) {
	for _, build := range commands {
		if cmd := build(newConsole()); cmd.Short == "" || !strings.Contains(cmd.Example, "vise "+cmd.Name()) {
			t.Errorf("%s lacks a summary or an example", cmd.Name())
		}
	}
}
