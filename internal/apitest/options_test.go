package apitest

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"reflect"
	"testing"

	"github.com/realconv/realconv"
	. "github.com/realconv/realconv/internal/testkit"
)

func TestOptionText(t *testing.T) {
	t.Parallel()
	checkEnum(t, modes, "full", "same", "valid")
	checkEnum(t, borders, "constant", "nearest", "reflect", "mirror", "wrap")
	checkEnum(t, methods, "auto", "direct", "spectral")
	checkEnum(t, []realconv.Missing{realconv.Propagate, realconv.Interpolate, realconv.Preserve}, "propagate", "interpolate", "preserve")
}

func TestOptionsFromJSONAndFlags(t *testing.T) {
	t.Parallel()
	want := realconv.Options{
		Mode: realconv.Same, Border: realconv.Mirror, Fill: 1.5, Anchor: &realconv.Index{Row: 1, Col: 2},
		Missing: realconv.Interpolate, Method: realconv.Spectral, Transform: realconv.Hartley, Workers: 3,
	}
	written, err := json.Marshal(want)
	NoError(t, "json.Marshal", err)
	for _, text := range []string{string(written), `{"Mode": "same", "Border": "MIRROR", "Fill": 1.5, "Anchor": {"Row": 1, "Col": 2},
		"Missing": "Interpolate", "Method": "spectral", "Transform": "hartley", "Workers": 3}`} {
		var got realconv.Options
		NoError(t, text, json.Unmarshal([]byte(text), &got))
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s reads as %+v, want %+v", text, got, want)
		}
	}

	var got realconv.Options
	flags := flag.NewFlagSet("", flag.ContinueOnError)
	flags.TextVar(&got.Mode, "mode", realconv.Valid, "")
	flags.TextVar(&got.Border, "border", realconv.Mirror, "")
	NoError(t, "Parse", flags.Parse([]string{"-border", "Wrap"}))
	if got.Mode != realconv.Valid || got.Border != realconv.Wrap {
		t.Errorf("the flags give %v and %v, want valid and wrap", got.Mode, got.Border)
	}
}

func TestDefaultOptions(t *testing.T) {
	t.Parallel()
	wantKeyedLiterals[realconv.Options](t)
	x, k := Dense[float64](RowOf(1, 2, 3)), Dense[float64](RowOf(1, 10))
	for _, c := range []struct {
		call      func(x, k realconv.Matrix[float64], opt *realconv.Options) (realconv.Matrix[float64], error)
		construct func(k realconv.Matrix[float64], opt *realconv.Options) (*realconv.Filter[float64], error)
		want      Grid
	}{
		{realconv.Convolve[float64], realconv.NewFilter[float64], RowOf(1, 12, 23, 30)},
		{realconv.Correlate[float64], realconv.NewCorrelationFilter[float64], RowOf(10, 21, 32, 3)},
	} {
		for _, opt := range []*realconv.Options{nil, {Workers: math.MaxInt}} {
			name := fmt.Sprintf("options %+v", opt)
			got, err := c.call(x, k, opt)
			NoError(t, name, err)
			WantClose(t, name, got, c.want)
			f, err := c.construct(k, opt)
			NoError(t, name, err)
			clear(got.Data)
			NoError(t, name, f.Apply(got, x))
			WantClose(t, name, got, c.want)
		}
	}
}

func TestBadOptions(t *testing.T) {
	t.Parallel()
	type options = realconv.Options
	anchored := func(mode realconv.Mode, row, col int) options {
		return options{Mode: mode, Anchor: &realconv.Index{Row: row, Col: col}}
	}
	k := Dense[float32](cornerKernel(Size(3, 5)))
	for _, c := range []struct {
		opt  options
		word string
	}{
		{options{Mode: 3}, "3"}, {options{Mode: -1}, "-1"},
		{options{Border: 5}, "5"}, {options{Border: -1}, "-1"}, {options{Mode: realconv.Valid, Border: 9}, "9"},
		{options{Missing: 3}, "3"}, {options{Missing: -1}, "-1"},
		{options{Missing: realconv.Preserve}, "full"}, {options{Missing: realconv.Preserve, Mode: realconv.Valid}, "valid"},
		{options{Method: 3}, "3"}, {options{Method: -1}, "-1"},
		{options{Transform: 2}, "2"}, {options{Transform: -1, Method: realconv.Direct}, "-1"},
		{options{Workers: -4}, "-4"},
		{anchored(realconv.Same, 3, 0), "3×5"}, {anchored(realconv.Same, 0, 5), "3×5"},
		{anchored(realconv.Same, -1, 0), "-1"}, {anchored(realconv.Same, 0, -1), "-1"},
		{anchored(realconv.Full, 1, 2), "nchor"}, {anchored(realconv.Valid, 0, 0), "nchor"},
	} {
		wantFilterRefused(t, fmt.Sprintf("%+v, anchor %v", c.opt, c.opt.Anchor), k, c.opt, realconv.ErrOption, c.word)
	}
}

func TestFilterCopiesKernelAndOptions(t *testing.T) {
	t.Parallel()
	for i, construct := range []func(realconv.Matrix[float64], *realconv.Options) (*realconv.Filter[float64], error){
		realconv.NewFilter[float64], realconv.NewCorrelationFilter[float64],
	} {
		for _, q := range techniques {
			opt := realconv.Options{Mode: realconv.Same, Fill: 2, Anchor: &realconv.Index{Row: 3, Col: 1}}
			j := job{"copies", RandomGrid(Seeded(1), Size(9, 11)), WorkedX, i == 1, opt}.using(q, 0)
			name, want, k := j.String(), expect[float64](j), Dense[float64](j.k)
			f, err := construct(k, &j.opt)
			NoError(t, name, err)
			clear(k.Data)
			*j.opt.Anchor = realconv.Index{}
			j.opt = realconv.Options{Border: realconv.Wrap}
			x := Dense[float64](j.x)
			NoError(t, name, f.Apply(x, x))
			wantExpected(t, name, x, want, q.method)
		}
	}
}
