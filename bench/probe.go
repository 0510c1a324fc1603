package main

import (
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
)

// probes are the measurements made in a new process, where no cache or pool that
// an earlier table filled can flatter them.
var probes = map[string]func(size) (float64, error){
	"create":         createBytes,
	"plan":           firstPlanSeconds,
	"serial float64": cyclicBytes[float64](1),
	"cyclic float64": cyclicBytes[float64](2),
	"cyclic float32": cyclicBytes[float32](2),
	"filter float64": inPlaceFilterBytes[float64],
	"filter float32": inPlaceFilterBytes[float32],
	"stream float64": streamBytes[float64],
	"stream float32": streamBytes[float32],
}

// probeVariable, set to NAME:ROWS:COLS, makes this program run one probe.
const probeVariable = "REALCONV_BENCH_PROBE"

func probe(name string, s size) (float64, error) {
	self, err := os.Executable()
	if err != nil {
		return 0, err
	}
	cmd := exec.Command(self)
	cmd.Env = append(os.Environ(), fmt.Sprintf("%s=%s:%d:%d", probeVariable, name, s.rows, s.cols))
	out, err := cmd.CombinedOutput()
	text := strings.TrimSpace(string(out))
	if err != nil {
		return 0, fmt.Errorf("%s at %v: %w: %s", name, s, err, text)
	}
	return strconv.ParseFloat(text, 64)
}

// serveProbe returns at once unless probe started this process. Then it prints
// the figure and exits.
func serveProbe() {
	request := os.Getenv(probeVariable)
	if request == "" {
		return
	}
	name, sides, _ := strings.Cut(request, ":")
	var s size
	if _, err := fmt.Sscanf(sides, "%d:%d", &s.rows, &s.cols); err != nil || probes[name] == nil {
		fmt.Fprintf(os.Stderr, "%s=%s names no probe\n", probeVariable, request)
		os.Exit(2)
	}
	v, err := probes[name](s)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	fmt.Println(v)
	os.Exit(0)
}
