package kernels_test

import (
	"encoding/json"
	"math"
	"os"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/kernels"
)

// asRow makes GaussianLine's results those of the other kernels.
func asRow[T realconv.Float](line []T, err error) (realconv.Matrix[T], error) {
	return realconv.Matrix[T]{Rows: 1, Cols: len(line), Stride: len(line), Data: line}, err
}

func named[T realconv.Float](name string, v []float64) (realconv.Matrix[T], error) {
	switch name {
	case "Gaussian":
		return kernels.Gaussian[T](v[0])
	case "GaussianLine":
		return asRow(kernels.GaussianLine[T](v[0], int(v[1])))
	case "EllipticalGaussian":
		return kernels.EllipticalGaussian[T](v[0], v[1], v[2])
	case "LaplacianOfGaussian":
		return kernels.LaplacianOfGaussian[T](v[0])
	case "Unsharp":
		return kernels.Unsharp[T](v[0], v[1])
	case "Shift":
		return kernels.Shift[T](v[0], v[1])
	case "Sobel":
		down, across := kernels.Sobel[T]()
		return []realconv.Matrix[T]{down, across}[int(v[0])], nil
	case "Laplacian":
		return kernels.Laplacian[T](), nil
	}
	panic("no kernel " + name)
}

func TestSciPyAnswers(t *testing.T) {
	t.Parallel()
	t.Run("float32", func(t *testing.T) { testSciPy[float32](t, 0x1p-23) })
	t.Run("float64", func(t *testing.T) { testSciPy[float64](t, 0x1p-52) })
}

func testSciPy[T realconv.Float](t *testing.T, epsilon float64) {
	var answers struct {
		X     realconv.Matrix[T]
		Cases []struct {
			Kernel     string
			Args, Want []float64
		}
	}
	data, err := os.ReadFile("testdata/answers.json")
	if err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(data, &answers); err != nil || len(answers.Cases) == 0 {
		t.Fatalf("%d cases, error %v", len(answers.Cases), err)
	}
	const largestSample = 9
	for _, c := range answers.Cases {
		k := must(named[T](c.Kernel, c.Args))
		got := must(realconv.Convolve(answers.X, k, &realconv.Options{Mode: realconv.Same, Method: realconv.Direct}))
		tolerance := 0.0
		for _, w := range k.Data {
			tolerance += 4 * epsilon * largestSample * math.Abs(float64(w))
		}
		for i, want := range c.Want {
			if !(math.Abs(float64(got.Data[i])-want) <= tolerance) {
				t.Errorf("%s%v: output %d is %g, want %g", c.Kernel, c.Args, i, got.Data[i], want)
				break
			}
		}
	}
}
