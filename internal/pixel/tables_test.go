package pixel

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/testkit"
)

func TestSixteenBitRounding(t *testing.T) {
	t.Parallel()
	var samples []float64
	var want []uint16
	for level := range 0x10000 {
		for _, off := range []float64{-0.5, 0, 0.499} {
			samples, want = append(samples, (float64(level)+off)/0xffff), append(want, uint16(level))
		}
	}
	samples, want = append(samples, -1e300, -1, 1.5, 1e300, math.Inf(1)), append(want, 0, 0, 0xffff, 0xffff, 0xffff)
	pix := make([]byte, 2*len(samples))
	packWords(pix, 2, 0, samples, 1, 1-roundUp)
	for i, level := range want {
		if got := uint16(pix[2*i])<<8 | uint16(pix[2*i+1]); got != level {
			t.Fatalf("%g is level %d, want %d", samples[i], got, level)
		}
	}
}

func TestPolynomialCurves(t *testing.T) {
	t.Parallel()
	for _, set := range testkit.Sets {
		for _, test := range []struct {
			encode    bool
			exact     func(float64) float64
			tolerance float64
		}{{false, decode, 6e-7}, {true, encode, 1.3e-5}} {
			const n = 20001
			sample := func(i int) float32 { return float32(1.1 * math.Pow(float64(i)/n, 3)) }
			c := chunk[float32]{rows: 1, cols: n, channels: [4]plane.View[float32]{plane.Dense(1, n, make([]float32, n))}}
			for i := range n {
				c.channels[0].Data[i] = sample(i)
			}
			codelets := codeletsFor[float32](set)
			codelets.curve(&c, 1, test.encode)
			for i, got := range c.channels[0].Data {
				if want := test.exact(float64(min(sample(i), 1))); !(math.Abs(float64(got)-want) <= test.tolerance) {
					t.Fatalf("%v, encode %v: %g gives %g, want %g", set, test.encode, sample(i), got, want)
				}
			}
		}
	}
}

func TestInterpolatedCurves(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(7, 8))
	inputs := []float64{0, 1e-300, 0x1p-9, 0.0031308, 0.04045, 1, 2, 100}
	for range 20000 {
		inputs = append(inputs, math.Exp2(2-14*rng.Float64()))
	}
	for _, v := range inputs {
		row := []float64{v, -v}
		encodeRow(row)
		if math.Abs(row[0]-encode(v))*0xffff > 0.005 || row[1] != -row[0] {
			t.Fatalf("±%g encode as %v, want ±%g", v, row, encode(v))
		}
		if v <= 1 && math.Abs(decoding().at(v)-decode(v)) > 1e-8 {
			t.Fatalf("%g decodes as %g, want %g", v, decoding().at(v), decode(v))
		}
	}
}
