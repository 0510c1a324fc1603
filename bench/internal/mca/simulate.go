package mca

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// A Core is a CPU that LLVM has a model of.
type Core struct {
	Name  string
	model string
	pipes int // vector operations in a cycle
}

// Cores are those of AWS Graviton 2 and Ampere Altra, of Azure Cobalt 100, and of Graviton 3.
var Cores = []Core{{"N1", "neoverse-n1", 2}, {"N2", "neoverse-n2", 2}, {"V1", "neoverse-v1", 4}}

// LLVM is an installation of llvm-mca and llvm-mc.
type LLVM struct {
	Version int
	suffix  string // of the programs' names
}

// oldestLLVM is the version that the estimates were first made with. Much older ones
// silently use the model of another core.
const oldestLLVM = 19

// FindLLVM looks for llvm-mca under its Debian name and under its plain one.
func FindLLVM() (LLVM, error) {
	for _, suffix := range []string{fmt.Sprint("-", oldestLLVM), ""} {
		out, _ := exec.Command("llvm-mca"+suffix, "--version").Output() // no version is found if it fails
		if m := regexp.MustCompile(`LLVM version (\d+)`).FindSubmatch(out); m != nil {
			if version, _ := strconv.Atoi(string(m[1])); version >= oldestLLVM {
				return LLVM{version, suffix}, nil
			}
		}
	}
	return LLVM{}, fmt.Errorf("it needs llvm-mca %d or later", oldestLLVM)
}

func (l LLVM) run(program, input string, args ...string) (string, error) {
	var complaint bytes.Buffer
	cmd := exec.Command(program+l.suffix, args...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), &complaint
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w: %.500s", program, err, &complaint)
	}
	return string(out), nil
}

// disassemble returns the text of every instruction in t.
func (l LLVM) disassemble(t *Trace) (map[uint32]string, error) {
	texts := map[uint32]string{}
	var words []uint32
	var input strings.Builder
	for _, k := range t.kinds {
		for _, w := range k.words {
			if _, ok := texts[w]; !ok {
				texts[w], words = "", append(words, w)
				fmt.Fprintln(&input, byte(w), byte(w>>8), byte(w>>16), byte(w>>24))
			}
		}
	}
	out, err := l.run("llvm-mc", input.String(), "--disassemble", "-triple=aarch64")
	if err != nil {
		return nil, err
	}
	lines := regexp.MustCompile(`(?m)^\s*[a-z].*`).FindAllString(out, -1)
	if len(lines) != len(words) {
		return nil, fmt.Errorf("llvm-mc made %d instructions of %d words", len(lines), len(words))
	}
	for i, w := range words {
		texts[w] = strings.TrimSpace(lines[i])
	}
	return texts, nil
}

// An Estimate is the cycles that a trace takes on one core.
type Estimate struct {
	Cycles float64
	Floor  float64 // if the vector pipes did nothing but its floating-point arithmetic, and never waited
}

var (
	arithmetic  = regexp.MustCompile(`^f(add|sub|mul|mla|mls|div|min|max)\b`)
	totalCycles = regexp.MustCompile(`Total Cycles: +(\d+)`)
)

// The kinds of call share a sample of about sampleLength instructions, by their shares of the
// trace. None gets fewer than shortestSample, so that filling the pipeline counts for little.
const sampleLength, shortestSample = 24000, 1000

// sample returns about n instructions: whole calls, or pieces from all over a longer one.
func (k *callKind) sample(n int) (words []uint32) {
	if len(k.words) <= 3*n/2 {
		return slices.Repeat(k.words, max(1, n/len(k.words)))
	}
	// Steps by the golden ratio cannot fall into step with a loop.
	const piece = 500
	for i := range n / piece {
		_, place := math.Modf(float64(i+1) * math.Phi)
		words = append(words, k.words[int(place*float64(len(k.words)-piece)):][:piece]...)
	}
	return words
}

// Estimate returns one for each of Cores.
func (l LLVM) Estimate(t *Trace) ([]Estimate, error) {
	texts, err := l.disassemble(t)
	if err != nil {
		return nil, err
	}
	isArithmetic := map[uint32]bool{}
	for w, text := range texts {
		isArithmetic[w] = arithmetic.MatchString(text)
	}
	var input strings.Builder
	var scales []float64 // how many times its sample each kind amounts to
	operations := 0
	for _, k := range t.kinds {
		total := len(k.words) * k.calls
		n := min(total, max(shortestSample, int(float64(total)/float64(t.Instructions)*sampleLength)))
		sample := k.sample(n)
		input.WriteString("# LLVM-MCA-BEGIN\n")
		for _, w := range sample {
			input.WriteString(texts[w] + "\n")
		}
		input.WriteString("# LLVM-MCA-END\n")
		scales = append(scales, float64(total)/float64(len(sample)))
		for _, w := range k.words {
			if isArithmetic[w] {
				operations += k.calls
			}
		}
	}

	estimates, failures := make([]Estimate, len(Cores)), make([]error, len(Cores))
	var running sync.WaitGroup
	for i, core := range Cores {
		running.Add(1)
		go func() {
			defer running.Done()
			estimates[i].Floor = float64(operations) / float64(core.pipes)
			estimates[i].Cycles, failures[i] = l.simulate(core, input.String(), scales)
		}()
	}
	running.Wait()
	return estimates, errors.Join(failures...)
}

// simulate returns the sum of the cycles of the regions of input, each times its scale.
func (l LLVM) simulate(core Core, input string, scales []float64) (total float64, err error) {
	out, err := l.run("llvm-mca", input, "-mtriple=aarch64", "-mcpu="+core.model, "-iterations=1", "-all-views=false", "-summary-view")
	if err != nil {
		return 0, err
	}
	regions := totalCycles.FindAllStringSubmatch(out, -1)
	if len(regions) != len(scales) {
		return 0, errors.New("llvm-mca did not report on every sample")
	}
	for i, region := range regions {
		cycles, _ := strconv.ParseFloat(region[1], 64) // the pattern admits only digits
		total += scales[i] * cycles
	}
	return total, nil
}
