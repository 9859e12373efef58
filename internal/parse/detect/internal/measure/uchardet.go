package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// uchardet returns that program's label for each sample.
func uchardet(samples []sample) (labels []string, err error) {
	dir, err := os.MkdirTemp("", "measure")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	for batch := range slices.Chunk(samples, 1000) {
		run := exec.Command("uchardet")
		run.Dir = dir
		for i, s := range batch {
			run.Args = append(run.Args, strconv.Itoa(i))
			if err := os.WriteFile(filepath.Join(dir, strconv.Itoa(i)), s.octets, 0o600); err != nil {
				return nil, err
			}
		}
		output, err := run.Output()
		if err != nil {
			return nil, fmt.Errorf("uchardet: %w", err)
		}
		for line := range strings.Lines(string(output)) {
			labels = append(labels, strings.TrimSpace(line[strings.IndexByte(line, ':')+1:]))
		}
	}
	if len(labels) != len(samples) {
		return nil, fmt.Errorf("uchardet gave %d labels for %d texts", len(labels), len(samples))
	}
	return labels, nil
}
