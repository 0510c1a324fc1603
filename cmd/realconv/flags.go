package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/catalog"
	"github.com/realconv/realconv/internal/format/picture"
)

// inputHelp and outputHelp are the lines of -h for the flags of every subcommand, and
// of every subcommand that has an OUTPUT.
const (
	inputHelp = `  -nodata V      V is missing             -unscale       apply scale and offset
  -planes A      first, last: the axis that counts a 3-D array's planes
  -workers N     threads (0: all CPUs)    -max-pixels N  the largest picture
`
	outputHelp = `  -format F      OUTPUT's, such as png    -type T        same, float32, float64
`
)

// A config is a parsed command line.
type config struct {
	subcommand *subcommand
	task       task

	inputNames    []string // the operands that are read
	input, output string   // output is empty if the call has none
	format        outputFormat

	kernel               kernelSpec
	depthAxis            string // the name or the index of an axis
	normalize, correlate bool
	options              realconv.Options
	anchor               *realconv.Index // as it was given
	linearLight          bool
	bias                 float64

	maxPixels            int64
	noData               format.NoData
	unscale              bool
	order                format.PlaneOrder
	formatName           string
	sampleType           sampleType
	chunkRows, chunkCols int
	part, parts          int // parts is 0 for a whole job
	version              bool

	takesKernel bool
	given       map[string]bool   // the flags that the call names
	args        map[string]string // and their values
}

// An outputFormat is that of a picture, or else of a raster.
type outputFormat struct {
	picture picture.Format
	raster  catalog.Kind
}

var pictureExtensions = map[string]picture.Format{".png": picture.PNG, ".jpg": picture.JPEG, ".jpeg": picture.JPEG}

// holdsPictures reports whether a picture stays one in this format.
func (f outputFormat) holdsPictures() bool {
	return f.picture != "" || f.raster.Has(format.HoldsPictures)
}

// A sampleType is the value of -type.
type sampleType int

const (
	exactFloat sampleType = iota // the default
	sameType
	float32Type
	float64Type
)

// defineCommon declares the flags that are about files and threads, not about any one task.
func (c *config) defineCommon(flags *flag.FlagSet) {
	flags.BoolVar(&c.version, "version", false, "")
	flags.IntVar(&c.options.Workers, "workers", 0, "")
	flags.Int64Var(&c.maxPixels, "max-pixels", 1<<28, "")
	parsed(flags, "nodata", func(arg string) error {
		if _, err := strconv.ParseFloat(arg, 64); err != nil {
			return errors.New("want a number")
		}
		c.noData = format.NoData(arg)
		return nil
	})
	flags.BoolVar(&c.unscale, "unscale", false, "")
	parsed(flags, "planes", choice(&c.order, map[string]format.PlaneOrder{"first": format.PlanesFirst, "last": format.PlanesLast}))
	if c.subcommand.writes() {
		flags.StringVar(&c.formatName, "format", "", "")
		parsed(flags, "type", choice(&c.sampleType, map[string]sampleType{"same": sameType, "float32": float32Type, "float64": float64Type}))
		c.chunkRows, c.chunkCols = format.ChunkSide, format.ChunkSide
		parsed(flags, "chunk", func(arg string) error {
			if !parsePair(strings.ToLower(arg), "x", &c.chunkRows, &c.chunkCols) || min(c.chunkRows, c.chunkCols) < 1 {
				return errors.New("want ROWSxCOLS, such as 2048x2048")
			}
			return nil
		})
	}
}

// defineKernel declares -kernel, which is then required, and -depth-axis.
func (c *config) defineKernel(flags *flag.FlagSet) {
	c.takesKernel = true
	flags.StringVar(&c.kernel.arg, "kernel", "", "")
	flags.StringVar(&c.depthAxis, "depth-axis", "", "")
}

// defineAnchor declares -anchor.
func (c *config) defineAnchor(flags *flag.FlagSet) {
	parsed(flags, "anchor", func(arg string) error {
		a := new(realconv.Index)
		if !parsePair(arg, ",", &a.Row, &a.Col) || min(a.Row, a.Col) < 0 {
			return errors.New("want ROW,COL of a weight, from 0")
		}
		c.anchor, c.options.Anchor = a, a
		return nil
	})
}

// parseBorder parses one border for both axes, or ROWS,COLS.
func (c *config) parseBorder(arg string) error {
	rows, cols, two := strings.Cut(arg, ",")
	if !two {
		cols = rows
	}
	var across realconv.Border
	if err := cmp.Or(c.options.Border.UnmarshalText([]byte(rows)), across.UnmarshalText([]byte(cols))); err != nil {
		return err
	}
	if c.options.ColBorder = nil; across != c.options.Border {
		c.options.ColBorder = &across
	}
	return nil
}

// hasFill reports whether either border is constant.
func (c *config) hasFill() bool {
	return c.options.Border == realconv.Constant || c.options.ColBorder != nil && *c.options.ColBorder == realconv.Constant
}

// parsed is flags.Func, but the flag remembers its text.
func parsed(flags *flag.FlagSet, name string, parse func(arg string) error) {
	flags.Var(&parsedValue{parse: parse}, name, "")
}

type parsedValue struct {
	text  string
	parse func(arg string) error
}

func (v *parsedValue) String() string { return v.text }

func (v *parsedValue) Set(arg string) error {
	v.text = arg
	return v.parse(arg)
}

// choice returns the parser of a flag that takes one of a few words, in any letter case.
func choice[T any](dst *T, values map[string]T) func(string) error {
	return func(arg string) error {
		value, ok := values[strings.ToLower(arg)]
		if !ok {
			return fmt.Errorf("want one of %s", strings.Join(slices.Sorted(maps.Keys(values)), ", "))
		}
		*dst = value
		return nil
	}
}

// parsePair parses two whole numbers with a separator between them.
func parsePair(arg, separator string, first, second *int) bool {
	left, right, _ := strings.Cut(arg, separator)
	var leftErr, rightErr error
	*first, leftErr = strconv.Atoi(left)
	*second, rightErr = strconv.Atoi(right)
	return leftErr == nil && rightErr == nil
}

func formatOf(name string) (f outputFormat, ok bool) {
	if f.picture, ok = pictureExtensions[strings.ToLower(filepath.Ext(name))]; !ok {
		f.raster, ok = catalog.KindOf(name)
	}
	return f, ok
}

// chooseFormat sets the format from -format, or else from the output's name.
func (c *config) chooseFormat() error {
	extensions := strings.Join(append(slices.Sorted(maps.Keys(pictureExtensions)), catalog.Extensions()...), " ")
	byName, named := formatOf(c.output)
	switch {
	case c.output == "":
		return usagef("OUTPUT is an empty name")
	case c.given["format"]:
		extension := "." + strings.TrimPrefix(strings.ToLower(c.formatName), ".")
		if !slices.Contains(strings.Fields(extensions), extension) {
			return usagef("-format %q must be one of %s", c.formatName, strings.ReplaceAll(extensions[1:], " .", " "))
		}
		c.format, _ = formatOf(extension)
		if byName.raster.IsMember && !c.format.raster.IsFolder() { // a file in a folder that has such a name
			break
		}
		c.format.raster.IsMember = byName.raster.IsMember
		if named && (byName.picture != c.format.picture || byName.raster.Format != c.format.raster.Format) {
			return usagef("-format %s contradicts the name %s", c.formatName, c.output)
		}
	case c.output == stdio:
		c.format, _ = formatOf(".csv")
	case named:
		c.format = byName
	default:
		return usagef("OUTPUT %q must end in one of %s, or be GROUP.zarr/VARIABLE, or be - to print text, or be given a -format", c.output, extensions)
	}
	return nil
}

// check refuses the common flags that are wrong whatever the files hold.
func (c *config) check() (err error) {
	if c.takesKernel {
		if c.kernel, err = parseKernel(c.kernel.arg); err != nil {
			return err
		}
	}
	piped := slices.DeleteFunc(append([]string{c.kernel.file}, c.inputNames...), func(name string) bool { return name != stdio })
	switch {
	case c.options.Workers < 0:
		return usagef("-workers is %d, but must be 0 or more", c.options.Workers)
	case c.maxPixels < 1:
		return usagef("-max-pixels is %d, but must be 1 or more", c.maxPixels)
	case len(piped) > 1:
		return usagef("only one of the files that are read can be standard input")
	case c.output == "":
		return c.refuse("applies only with an OUTPUT", "format", "type", "chunk")
	case c.format.picture != "" && c.given["type"]:
		return usagef("-type applies only to a raster, and OUTPUT is a picture")
	case !c.format.raster.IsFolder():
		return c.refuse("applies only when OUTPUT is a .zarr", "chunk", "part")
	case c.output == stdio:
		return usagef("%s is a folder of files, and cannot go to standard output", c.format.raster.Name)
	}
	return nil
}

// refuse returns a usageError with the reason if any of the flags is given.
func (c *config) refuse(reason string, flags ...string) error {
	for _, name := range flags {
		if c.given[name] {
			return usagef("-%s %s", name, reason)
		}
	}
	return nil
}

// checkMatrixJob refuses the flags that need a picture at both ends.
func (c *config) checkMatrixJob(matrix string) error {
	return c.refuse("applies only from picture to picture, and "+matrix+" is a matrix", "linear-light", "bias")
}
