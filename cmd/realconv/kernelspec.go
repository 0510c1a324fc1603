package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/dataset"
)

// kernelHelp is the part of -h about -kernel.
const kernelHelp = `  -kernel K      gaussian:SIGMA, box:N (both also RxC or DxRxC), disk:R,
                 motion:LENGTH,DEG, ellipse:MAJOR,MINOR,DEG, shift:ROWS,COLS,
                 log:SIGMA, unsharp:SIGMA,AMOUNT, sobel-x, sobel-y, laplacian,
                 weights such as '1,2;3,4', FILE, or measured:FILE (required)
`

// A kernelForm is one way to write a built-in kernel.
type kernelForm struct {
	name   string
	syntax string // of the numbers after the colon, separated by "," or "x"
	// An argument of a reserved form is never taken as a file's name. For any other form,
	// a file of that name comes first, so that a new form cannot change what an old call means.
	reserved bool
}

var kernelForms = []kernelForm{
	{name: "gaussian", syntax: "SIGMA", reserved: true},
	{name: "gaussian", syntax: "ROWSxCOLS"},
	{name: "gaussian", syntax: "DEPTHxROWSxCOLS"},
	{name: "box", syntax: "N"},
	{name: "box", syntax: "ROWSxCOLS", reserved: true},
	{name: "box", syntax: "DEPTHxROWSxCOLS"},
	{name: "disk", syntax: "RADIUS", reserved: true},
	{name: "motion", syntax: "LENGTH,DEGREES", reserved: true},
	{name: "ellipse", syntax: "MAJOR,MINOR,DEGREES"},
	{name: "log", syntax: "SIGMA"},
	{name: "unsharp", syntax: "SIGMA,AMOUNT"},
	{name: "shift", syntax: "ROWS,COLS"},
	{name: "sobel-x"},
	{name: "sobel-y"},
	{name: "laplacian"},
}

func (f kernelForm) String() string { return strings.TrimSuffix(f.name+":"+f.syntax, ":") }

// match returns the numbers of arg, if it has this form.
func (f kernelForm) match(arg string) (values []float64, ok bool) {
	if f.syntax == "" {
		return nil, arg == f.name
	}
	numbers, ok := strings.CutPrefix(arg, f.name+":")
	separator := ","
	if strings.Contains(f.syntax, "x") {
		separator = "x"
	}
	fields := strings.Split(numbers, separator)
	if !ok || len(fields) != strings.Count(f.syntax, separator)+1 {
		return nil, false
	}
	for _, field := range fields {
		v, err := parseNumber(field)
		if err != nil {
			return nil, false
		}
		values = append(values, v)
	}
	return values, true
}

// kernelChoices lists all that -kernel takes.
func kernelChoices() string {
	var list strings.Builder
	for _, f := range kernelForms {
		fmt.Fprintf(&list, "%v, ", f)
	}
	return list.String() + "weights such as '0,-1,0;-1,5,-1;0,-1,0', a matrix or picture file, or measured:FILE"
}

// A kernelSpec is the argument of -kernel: a built-in kernel, weights, or else a file.
type kernelSpec struct {
	arg string // as given

	name   string    // of a built-in kernel
	values []float64 // and its numbers

	weights realconv.Matrix[float64] // given in place

	file     string
	measured bool // the file is a picture of a point, for kernels.Measured
}

func (spec kernelSpec) isFile() bool { return spec.file != "" }

// explain turns an error of package kernels into a wrong call.
func (spec kernelSpec) explain(err error) error {
	return usagef("-kernel %s: %s", spec.arg, strings.TrimPrefix(err.Error(), "kernels: "))
}

// separable reports whether the kernel comes as a factor for each axis.
func (spec kernelSpec) separable() bool { return spec.name == "gaussian" || spec.name == "box" }

// derivative reports whether the kernel is a built-in one whose sum is meant to be 0.
// Every other built-in kernel sums to 1.
func (spec kernelSpec) derivative() bool {
	return spec.name == "log" || spec.name == "laplacian" || strings.HasPrefix(spec.name, "sobel")
}

// perAxis returns the numbers of a separable kernel, where one may stand for both.
func (spec kernelSpec) perAxis() (rows, cols float64) {
	return spec.values[0], spec.values[len(spec.values)-1]
}

var (
	hasExtension = regexp.MustCompile(`\.[A-Za-z]\w*$`)
	// A single letter before a colon is a Windows drive.
	startsAsKernel  = regexp.MustCompile(`^[^:./\\]{2,}:`)
	startsAsWeights = regexp.MustCompile(`^[-+\s\d./eE]*\d[-+\s\d./eE]*[,;]|^[-+.\d]+/[.\d]+$`)
)

func parseKernel(arg string) (spec kernelSpec, err error) {
	spec.arg = arg
	if arg == "" {
		return spec, usagef("-kernel is required: %s", kernelChoices())
	}
	info, statErr := os.Stat(arg)
	isFile := arg == stdio || statErr == nil && !info.IsDir() || dataset.Selects(arg)

	lower := strings.ToLower(arg)
	name, _, _ := strings.Cut(lower, ":")
	var meant []string // the forms of that name
	for _, form := range kernelForms {
		if values, ok := form.match(lower); ok && (form.reserved || !isFile) {
			spec.name, spec.values = form.name, values
			return spec, spec.checkValues()
		}
		if form.name == name {
			meant = append(meant, form.String())
		}
	}
	if isFile {
		spec.file = arg
		return spec, nil
	}
	if name == "measured" {
		if _, spec.file, spec.measured = strings.Cut(arg, ":"); spec.file == "" {
			return spec, usagef("-kernel %s: want measured:FILE", arg)
		}
		return spec, nil
	}
	if meant != nil {
		return spec, usagef("-kernel %s: want %s", arg, strings.Join(meant, " or "))
	}

	spec.weights, err = parseWeights(arg)
	switch {
	case err == nil:
		return spec, nil
	case startsAsWeights.MatchString(arg) && !hasExtension.MatchString(arg):
		return spec, usagef("-kernel %s: %v", arg, err)
	case !startsAsKernel.MatchString(arg) && (hasExtension.MatchString(arg) || strings.ContainsAny(arg, `/\`)):
		spec.file = arg // opening it will say what is wrong
		return spec, nil
	}
	return spec, usagef("-kernel %s: no such kernel or file; want %s", arg, kernelChoices())
}

// checkValues refuses the numbers that package kernels would not see.
func (spec kernelSpec) checkValues() error {
	for _, v := range spec.values {
		if spec.name == "box" && (v != math.Trunc(v) || v < 1 || v > 1<<30) {
			return usagef("-kernel %s: the sides must be whole numbers from 1 to 2^30", spec.arg)
		}
		if spec.name == "gaussian" && len(spec.values) == 1 && !(v > 0) {
			return usagef("-kernel %s: sigma must be positive", spec.arg)
		}
	}
	return nil
}

// parseWeights reads rows that are separated by semicolons or line ends. Weights are
// separated by commas or, in a row that has none, by spaces.
func parseWeights(text string) (realconv.Matrix[float64], error) {
	var k, none realconv.Matrix[float64]
	text = strings.TrimSuffix(strings.TrimSpace(text), ";")
	for _, row := range regexp.MustCompile(`;\s*|\n`).Split(text, -1) {
		cells := strings.Split(row, ",")
		if len(cells) == 1 {
			cells = strings.Fields(row)
		}
		k.Rows++
		if len(cells) == 0 {
			return none, fmt.Errorf("row %d is empty", k.Rows)
		}
		if k.Rows > 1 && len(cells) != k.Cols {
			return none, fmt.Errorf("row %d has %d weights but row 1 has %d", k.Rows, len(cells), k.Cols)
		}
		k.Cols, k.Stride = len(cells), len(cells)
		for c, cell := range cells {
			w, err := parseFraction(cell)
			if err != nil || math.IsNaN(w) || math.IsInf(w, 0) {
				return none, fmt.Errorf("row %d, column %d is %q, which is not a finite number or fraction", k.Rows, c+1, cell)
			}
			k.Data = append(k.Data, w)
		}
	}
	return k, nil
}

func parseFraction(text string) (float64, error) {
	above, below, isFraction := strings.Cut(text, "/")
	if !isFraction {
		return parseNumber(text)
	}
	numerator, err1 := parseNumber(above)
	denominator, err2 := parseNumber(below)
	return numerator / denominator, errors.Join(err1, err2)
}

// parseNumber gives ±Inf for a number that is out of range.
func parseNumber(text string) (float64, error) {
	v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if errors.Is(err, strconv.ErrRange) {
		err = nil
	}
	return v, err
}

// size estimates the sides of a built-in kernel.
func (spec kernelSpec) size() size {
	v := spec.values
	gaussian := func(sigma float64) float64 { return 8*sigma + 1 }
	switch spec.name {
	case "gaussian":
		rows, cols := spec.perAxis()
		return size{gaussian(rows), gaussian(cols)}
	case "box":
		rows, cols := spec.perAxis()
		return size{rows, cols}
	case "log", "unsharp":
		return size{gaussian(v[0]), gaussian(v[0])}
	case "disk":
		return size{2*v[0] + 1, 2*v[0] + 1}
	case "motion":
		sin, cos := math.Sincos(v[1] * math.Pi / 180)
		return size{v[0]*math.Abs(sin) + 1, v[0]*math.Abs(cos) + 1}
	case "ellipse":
		sin, cos := math.Sincos(v[2] * math.Pi / 180)
		return size{gaussian(math.Hypot(v[0]*sin, v[1]*cos)), gaussian(math.Hypot(v[0]*cos, v[1]*sin))}
	case "shift":
		const reach = 3 // of the interpolation
		return size{2*(math.Abs(v[0])+reach) + 1, 2*(math.Abs(v[1])+reach) + 1}
	}
	return size{3, 3}
}
