package realconv_test

import (
	"bytes"
	"encoding/binary"
	"os"
	"testing"

	"github.com/realconv/realconv"
	. "github.com/realconv/realconv/internal/testkit"
)

// The file holds what Forward gave in the first release, as little-endian
// float64: for each shape below, the Hermitian spectrum and then the Hartley one.
// It must never be written again.
func TestReleasedSpectraKeepTheirMeaning(t *testing.T) {
	t.Parallel()
	data, err := os.ReadFile("testdata/released_spectra.bin")
	NoError(t, "reading the spectra", err)
	file := bytes.NewReader(data)
	for _, s := range []Shape{Size(6, 10), Size(17, 35), Size(1, 256)} {
		x, y := NewGrid(s), RandomGrid(s.Random(), s)
		for i := range x.V {
			x.V[i] = float64((i*i+3*i)%23 - 11)
		}
		convolved := Convolved(y, x)
		for _, transform := range Transforms {
			saved := NewGrid(s)
			NoError(t, "reading a spectrum", binary.Read(file, binary.LittleEndian, saved.V))
			for _, set := range Sets {
				name, plan := Describe[float64]("%s, %v, %v", set, transform, s), NewPlan[float64](t, s, Engine{Set: set, Transform: transform}, 1)
				z := Dense[float64](x)
				NoError(t, name, plan.Forward(z))
				WantClose(t, name+", Forward", z, saved)

				z = Dense[float64](saved)
				NoError(t, name, plan.Inverse(z))
				WantClose(t, name+", Inverse", z, x)

				z = Dense[float64](y)
				NoError(t, name, plan.Forward(z))
				NoError(t, name, plan.Multiply(z, Dense[float64](saved)))
				NoError(t, name, plan.Inverse(z))
				WantClose(t, name+", Multiply", z, convolved)
			}
		}
	}
}

// A stride that is a large power of two sends Forward and Inverse through the
// private layout, whatever the width: here with a short band and a part-empty strip.
func TestCrowdedStride(t *testing.T) {
	t.Parallel()
	for _, s := range Effort([]Shape{Size(67, 77), Size(64, 96), Size(70, 1000)}, []Shape{Size(67, 77)}) {
		x := AffordableGrid(s, 1, 7000)
		spectra := SpectraOf(x)
		EachEngine(func(e Engine) {
			checkCrowded[float32](t, e, x, spectra[e.Transform])
			checkCrowded[float64](t, e, x, spectra[e.Transform])
		})
	}
}

func checkCrowded[T realconv.Float](t *testing.T, e Engine, x, spectrum Grid) {
	name, plan := Describe[T]("%v, %v", e, x.Shape), NewPlan[T](t, x.Shape, e, 2)
	whole, dense := realconv.NewMatrix[T](x.Rows, 1024), Dense[T](x)
	z := whole.View(0, 0, x.Rows, x.Cols)
	for r := range x.Rows {
		copy(z.Row(r), dense.Row(r))
	}
	NoError(t, name, plan.Forward(z))
	WantClose(t, name+", Forward", z, spectrum)
	NoError(t, name, plan.Inverse(z))
	WantClose(t, name+", Inverse", z, x)
	gaps := Size(x.Rows, whole.Cols-x.Cols)
	WantWithin(t, name+", the gaps", whole.View(0, x.Cols, gaps.Rows, gaps.Cols), NewGrid(gaps), 0)
}

// Rows this long are transformed in place, and multiplied in portions.
func TestVeryLongRows(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("needs large operands")
	}
	s := Size(3, 1<<20)
	y, k := RandomGrid(s.Random(), s), SparseGrid(s.Random(), s, 2)
	want := Convolved(y, k)
	for _, transform := range Transforms {
		z := Dense[float64](y)
		NoError(t, transform.String(), NewPlan[float64](t, s, Engine{Transform: transform}, 2).ConvolveInPlace(z, Dense[float64](k)))
		WantClose(t, transform.String(), z, want)
	}
}
