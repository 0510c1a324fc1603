package main

import (
	"fmt"
	"maps"
	"os"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/realconv/realconv/internal/engine/simd"
)

// A machine is a CPU, and the best instruction set that realconv may use on it.
type machine struct{ cpu, isa string }

func thisMachine() machine { return machine{cpuName(), simd.Available()[0]} }

func (m machine) String() string { return m.isa + " on " + m.cpu }

// A setting is what must be the same for new figures to replace old ones.
type setting struct {
	machine
	peers string // their names and versions
}

func settingOf(peers map[string]bool) setting { return setting{thisMachine(), listPeers(peers)} }

func listPeers(peers map[string]bool) string {
	return strings.Join(slices.Sorted(maps.Keys(peers)), ", ")
}

var settingLine = regexp.MustCompile(`^Measured on (.+), \d+ CPUs, \S+; best instruction set (\w+); [^,]+(?:, (.+))?\.\s*$`)

// parseSetting reads a line that describeMachine wrote.
func parseSetting(line string) (s setting, ok bool) {
	m := settingLine.FindStringSubmatch(line)
	if m == nil {
		return s, false
	}
	return setting{machine{m[1], m[2]}, m[3]}, true
}

// describeMachine says what the figures were measured on.
func describeMachine(peers map[string]bool) string {
	versions := append([]string{runtime.Version()}, slices.Sorted(maps.Keys(peers))...)
	return fmt.Sprintf("Measured on %s, %d CPUs, %s/%s; best instruction set %s; %s.",
		cpuName(), runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, simd.Available()[0], strings.Join(versions, ", "))
}

// cpuName adds the family and the model, since virtual machines often hide the rest.
func cpuName() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // Linux only; elsewhere no field is found
	field := func(name string) string {
		if m := regexp.MustCompile(`(?m)^` + name + `\s*: *(.+)$`).FindSubmatch(info); m != nil {
			return string(m[1])
		}
		return ""
	}
	name, family := field("model name"), field("cpu family")
	switch {
	case name == "":
		return runtime.GOARCH + " CPU"
	case family == "":
		return name
	}
	return fmt.Sprintf("%s (family %s, model %s)", name, family, field("model"))
}

func moduleVersion(path string) string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range info.Deps {
			if m.Path == path {
				return m.Version
			}
		}
	}
	return "(version unknown)"
}
