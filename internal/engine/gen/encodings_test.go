package main

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// TestNEONEncodings gives LLVM's disassembler every instruction that the generator
// encodes by itself, and compares the answer with the comment beside the encoding.
func TestNEONEncodings(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("the encodings are the same in every build")
	}
	programs := []string{"llvm-mc-19", "llvm-mc"}
	found := slices.IndexFunc(programs, func(name string) bool { _, err := exec.LookPath(name); return err == nil })
	if found < 0 {
		t.Skip("NEON's encodings were NOT CHECKED: that needs llvm-mc, from Debian's llvm-19 or llvm")
	}
	lines := encodedLines(t)
	var input strings.Builder
	var want []string
	encoded := regexp.MustCompile(`^WORD \$0x([0-9a-f]{8}) // (V.+)$`)
	for _, line := range lines {
		m := encoded.FindStringSubmatch(line)
		if m == nil {
			t.Fatalf("%q does not say what it encodes", line)
		}
		word, _ := strconv.ParseUint(m[1], 16, 32) // the pattern admits only such numbers
		fmt.Fprintln(&input, byte(word), byte(word>>8), byte(word>>16), byte(word>>24))
		want = append(want, armSyntax(m[2]))
	}
	cmd := exec.Command(programs[found], "--disassemble", "-triple=aarch64")
	cmd.Stdin = strings.NewReader(input.String())
	out, err := cmd.CombinedOutput()
	got := regexp.MustCompile(`(?m)^\t[a-z].*`).FindAllString(string(out), -1)
	if err != nil || len(got) != len(want) {
		t.Fatalf("%d instructions came of %d encodings: %v\n%.1000s", len(got), len(want), err, out)
	}
	for i, line := range lines {
		if text := strings.Join(strings.Fields(got[i]), " "); text != want[i] {
			t.Fatalf("%s is %q to LLVM, want %q", line, text, want[i])
		}
	}
	t.Logf("LLVM agrees with all %d encodings", len(lines))
}

// encodedLines returns the different lines with a WORD in the generated files.
func encodedLines(t *testing.T) []string {
	paths, _ := filepath.Glob(filepath.Join("..", "simd", "z_*_arm64.s")) // the pattern is well formed
	lines := map[string]bool{}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for line := range strings.Lines(string(text)) {
			if line = strings.TrimSpace(line); strings.HasPrefix(line, "WORD") {
				lines[line] = true
			}
		}
	}
	if len(lines) == 0 {
		t.Fatal("no encodings were found")
	}
	return slices.Sorted(maps.Keys(lines))
}

var arrangement = regexp.MustCompile(`\.([bhsd])(\d+)`)

// armSyntax rewrites "VFMUL V0.D[1], V2.D2, V3.D2" as "fmul v3.2d, v2.2d, v0.d[1]".
func armSyntax(goSyntax string) string {
	mnemonic, rest, _ := strings.Cut(strings.ToLower(goSyntax[1:]), " ")
	operands := strings.Split(arrangement.ReplaceAllString(rest, ".${2}${1}"), ", ")
	slices.Reverse(operands)
	return mnemonic + " " + strings.Join(operands, ", ")
}
