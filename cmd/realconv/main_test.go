package main

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"
)

// inDir moves to a new directory that holds the given files.
func inDir(t *testing.T, files map[string]string) {
	t.Chdir(t.TempDir())
	for name, content := range files {
		if err := os.WriteFile(name, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

func contents(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func listing(t *testing.T) (names []string) {
	entries, err := os.ReadDir(".")
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func call(args, stdin string) (status int, stdout, stderr string) {
	var out, errs strings.Builder
	status = run(context.Background(), strings.Fields(args), console{stdin: strings.NewReader(stdin), stdout: &out, stderr: &errs})
	return status, out.String(), errs.String()
}

// succeed makes a call that must print the given note, or none, and returns its output.
func succeed(t *testing.T, args, note string) string {
	t.Helper()
	status, stdout, stderr := call(args, "")
	if status != 0 || !strings.Contains(stderr, note) || strings.Count(stderr, "\n") != min(1, len(note)) {
		t.Fatalf("realconv %s: status %d and %q on stderr, want 0 and %q", args, status, stderr, note)
	}
	return stdout
}

// array returns a .npy file of the given shape, such as "2, 3", as NumPy writes it.
func array[T float32 | float64 | int16 | uint8](shape string, values ...T) string {
	descr := map[string]string{"float32": "<f4", "float64": "<f8", "int16": "<i2", "uint8": "|u1"}[fmt.Sprintf("%T", T(0))]
	const before = len("\x93NUMPY\x01\x00") + 2
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", descr, shape)
	text += strings.Repeat(" ", 63-(before+len(text))%64) + "\n"
	file := binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(text)))
	file, _ = binary.Append(append(file, text...), binary.LittleEndian, values) // which takes any such slice
	return string(file)
}

func TestHelpAndVersion(t *testing.T) {
	for _, f := range append([]*subcommand{filterCommand}, subcommands...) {
		text := succeed(t, f.name+" -h", "")
		lines := strings.Split(text, "\n")
		if text != f.help || len(lines) > 24 || slices.ContainsFunc(lines, func(line string) bool { return utf8.RuneCountInString(line) >= 80 }) {
			t.Errorf("the help of %q is not its own, or does not fit 80×24:\n%s", f.name, text)
		}
		for _, line := range lines {
			if args, ok := strings.CutPrefix(line, "  realconv "); ok {
				if _, err := parseArgs(strings.Fields(args)); err != nil {
					t.Errorf("example %q: %v", line, err)
				}
			}
		}
	}
	if got := succeed(t, "-version", ""); !strings.HasPrefix(got, "realconv ") {
		t.Errorf("-version printed %q", got)
	}
}

func TestMatrixValues(t *testing.T) {
	inDir(t, map[string]string{
		"x": "1,2,3\n", "-x": "1,2,3\n", "y": "1 2 3 4\n", "gap": "1,,3,4,5\n", "square": "1;2\n3;4\n",
		"k": "1,10\n", "k5": "1,10,100,1000,10000\n", "ones": "1,1\n",
	})
	for args, want := range map[string]string{
		"-kernel k -border constant -mode full x -":              "1,12,23,30\n",
		"-kernel k -border constant x -":                         "1,12,23\n",
		"-kernel k -border constant -fill 5 x -":                 "51,12,23\n",
		"-kernel k -mode VALID x -":                              "12,23\n",
		"-kernel k -border constant -correlate x -":              "10,21,32\n",
		"x -kernel k - -border constant -correlate -mode full":   "10,21,32,3\n",
		"-kernel k -border constant -linear-light=false -- -x -": "1,12,23\n",
		"-kernel k5 y -":                                      "32123,21234,12343,23432\n",
		"-kernel k5 -border wrap -workers 2 y -":              "34123,41234,12341,23412\n",
		"-kernel ones -mode full -border constant gap -":      "1,NaN,NaN,7,9,5\n",
		"-kernel ones -mode valid -missing interpolate gap -": "2,6,7,9\n",
		"-kernel ones -mode valid -normalize x -":             "1.5,2.5\n",
		"-kernel box:2x1 -mode valid square -":                "2,3\n",
		"-kernel square -mode valid -correlate square -":      "30\n",
	} {
		if got := succeed(t, "-method direct "+args, ""); got != want {
			t.Errorf("realconv %s printed %q, want %q", args, got, want)
		}
	}
	if status, got, _ := call("-kernel k -method direct -mode valid - -", "1 2 3"); status != 0 || got != "12,23\n" {
		t.Errorf("from standard input: status %d, output %q", status, got)
	}
}

func TestMatrixFormats(t *testing.T) {
	vector, square := "2,", "2, 2"
	fortran := strings.Replace(array[float64](square, 1, 3, 2, 4), "False", "True ", 1)
	for _, test := range []struct{ args, input, output, want string }{
		{"-kernel two", array[float32](vector, 1, 2), "out.npy", array[float32](vector, 2, 4)},
		{"-kernel two -border wrap", array[float32](square, 1, 2, 3, 4), "OUT.NPY", array[float32](square, 2, 4, 6, 8)},
		{"-kernel box:2x1 -mode full", array[float64](vector, 1, 2), "out.npy", array[float64](square, 1, 2, 1, 2)},
		{"-kernel two", array[float64](square, 1, 2, 3, 4), "in.csv", "2,4\n6,8\n"},
		{"-kernel two", fortran, "out.npy", array[float64](square, 2, 4, 6, 8)},
		{"-kernel two", "1,2\n3,4\n", "out.npy", array[float64](square, 2, 4, 6, 8)},
		{"-kernel two", "1,2\n3,4\n", "out.tsv", "2\t4\n6\t8\n"},
		{"-kernel two", "1,2\n3,4\n", "out.Txt", "2 4\n6 8\n"},
	} {
		inDir(t, map[string]string{"two": "2", "in.csv": test.input})
		succeed(t, test.args+" -method direct in.csv "+test.output, "")
		if got := contents(t, test.output); got != test.want {
			t.Errorf("%s from %q to %s: got %q, want %q", test.args, test.input, test.output, got, test.want)
		}
	}
}

func TestWarningNamesFileAndLine(t *testing.T) {
	inDir(t, map[string]string{"in.csv": "# counts\n0,1,2\n5,6,7\n"})
	succeed(t, "-kernel box:1x1 -method direct in.csv in.csv", "realconv: in.csv: line 2: the first row")
	succeed(t, "-kernel box:1x1 -method direct in.csv -", "")
}

func TestErrors(t *testing.T) {
	whole := array("2, 2", 1, 2, 3, math.Pi)
	short := whole[:len(whole)-1]
	inDir(t, map[string]string{
		"m": "1,2\n3,4\n", "p": contents(t, "../../testdata/sample.png"), "out.png": "old", "out.npy": "old",
		"empty": "", "ragged": "1,2\n3\n", "short": short, "zip": "PK\x03\x04", "binary": "\x00\x01\x02\x03\x04",
		"edge": "1,-1\n", "hole": "1,\n2,3\n", "huge": "1e300\n", "single": array[float32]("1, 1", 1),
	})
	before := listing(t)
	for status, tests := range map[int]map[string]string{
		wrongCall: {
			"":                                     "INPUT and OUTPUT",
			"-kernel m m":                          "INPUT and OUTPUT",
			"m out.npy":                            "-kernel is required",
			"-kernel m m out.gif":                  "must end in",
			"-kernel m m out.npy -sharp":           "-sharp",
			"-kernel m -mode most m -":             "most",
			"-kernel m -workers -1 m -":            "-workers",
			"-kernel m -max-pixels 0 p -":          "-max-pixels",
			"-kernel m -max-pixels 9 m -":          "-max-pixels",
			"-kernel m -bias NaN p out.png":        "-bias",
			"-kernel m -bias 0 p out.npy":          "-bias",
			"-kernel m -linear-light m out.png":    "-linear-light",
			"-kernel m -fill 0 m -":                "-fill",
			"-kernel m -mode full p out.png":       "-mode full",
			"-kernel - - -":                        "standard input",
			"-kernel gauss:2 m -":                  "no such kernel",
			"-kernel gaussian m -":                 "gaussian:SIGMA",
			"-kernel gaussian:-1 m -":              "gaussian:-1",
			"-kernel gaussian:NaN m -":             "gaussian:NaN",
			"-kernel gaussian:1e9 p out.png":       "gaussian:1e9",
			"-kernel disk:1e999 m -":               "disk:1e999",
			"-kernel box:2.5x3 m -":                "whole numbers",
			"-kernel box:1e30x3 m -":               "whole numbers",
			"-kernel box:99999999x9 m -":           "box:99999999x9",
			"-kernel motion:5 m -":                 "motion:LENGTH,DEGREES",
			"-kernel motion:1e12,30 m -":           "motion:1e12,30",
			"-kernel m -missing propagate p o.png": "-missing",

			"-kernel m -border constant -fill 1 p out.png":    "-fill",
			"-kernel m -border constant -fill 1e39 single -":  "float32",
			"-kernel m -mode valid -border wrap m -":          "-border",
			"-kernel m -method direct -transform hartley m -": "-transform",
		},
		failure: {
			"-kernel m absent out.npy":              "absent: ",
			"-kernel absent.csv m out.npy":          "absent.csv: ",
			"-kernel m . out.npy":                   ".: ",
			"-kernel m empty out.npy":               "empty: the file is empty",
			"-kernel m ragged out.npy":              "ragged: line 2",
			"-kernel m short out.npy":               "short: truncated",
			"-kernel m - out.npy":                   "standard input: truncated",
			"-kernel m zip out.npy":                 ".npz",
			"-kernel m binary out.npy":              "not PNG",
			"-kernel m -max-pixels 1000 p out.png":  "-max-pixels",
			"-kernel p -max-pixels 1000 m out.npy":  "-max-pixels",
			"-kernel edge -normalize m out.npy":     "sums to zero",
			"-kernel edge -missing interpolate m -": "-kernel edge",
			"-kernel hole m out.npy":                "row 1, column 2",
			"-kernel huge p out.png":                "float32",
			"-kernel box:3x3 -mode valid m out.npy": "m: ",
			"-kernel m m absent/out.npy":            "cannot write absent/out.npy",

			"-kernel box:1x70000 -mode full m out.jpg": "65535",
		},
	} {
		for args, want := range tests {
			got, stdout, stderr := call(args, short)
			if got != status || stdout != "" || !strings.Contains(stderr, want) || strings.Count(stderr, "\n") != 1 || strings.Count(stderr, "realconv: ") != 1 {
				t.Errorf("realconv %s: status %d and %q, want %d and one line with %q", args, got, stdout+stderr, status, want)
			}
			if after := listing(t); !slices.Equal(after, before) || contents(t, "out.png")+contents(t, "out.npy") != "oldold" {
				t.Fatalf("realconv %s changed the directory: %v", args, after)
			}
		}
	}
}

func TestInterruptLeavesNoTrace(t *testing.T) {
	inDir(t, map[string]string{"out.npy": "old"})
	ctx, interrupt := context.WithCancel(context.Background())
	defer interrupt()
	r, w := io.Pipe()
	defer w.Close()
	var stderr bytes.Buffer
	status := make(chan int)
	go func() {
		s := run(ctx, strings.Fields("-kernel box:3x3 - out.npy"), console{stdin: r, stderr: &stderr})
		r.Close()
		status <- s
	}()
	// Once this much is taken the job is streaming, and it then waits for the rest.
	if _, err := io.WriteString(w, array("1000, 100", make([]float64, 50000)...)); err != nil {
		t.Fatal(err)
	}
	if names := listing(t); len(names) != 2 {
		t.Errorf("during the job the directory holds %v, want a temporary file beside out.npy", names)
	}
	interrupt()
	if got := <-status; got != failure || stderr.String() != "realconv: interrupted\n" {
		t.Errorf("status %d and %q", got, &stderr)
	}
	if names := listing(t); len(names) != 1 || contents(t, "out.npy") != "old" {
		t.Errorf("the directory changed: %v", names)
	}
}

func TestProgress(t *testing.T) {
	var screen strings.Builder
	var p progress
	p.start(&screen, time.Hour)
	p.stop()
	if screen.Len() > 0 {
		t.Errorf("quick work showed %q", &screen)
	}

	p.start(&screen, time.Hour)
	p.begin("filtering")
	p.advance(1<<28, 1<<30)
	p.draw()
	p.stop()
	p.draw()
	parts := strings.Split(screen.String(), "\r")
	if n := len(parts); n < 4 || !strings.HasPrefix(parts[1], "realconv: filtering 25%") || parts[n-2] != strings.Repeat(" ", len(parts[n-3])) || parts[n-1] != "" {
		t.Errorf("got %q, want the line and then its erasure", &screen)
	}
}
