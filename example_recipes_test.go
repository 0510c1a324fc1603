package realconv_test

import (
	"fmt"
	"log"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/kernels"
)

// These are the recipes of docs/recipes.md.

// must and check keep the recipes short. A real program would return the error.
func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// Heat spreads from a corner of a world whose edges wrap round.
func Example_torus() {
	world := realconv.NewMatrix[float64](64, 64)
	world.Set(0, 0, 1000)

	plan := must(realconv.NewPlan[float64](world.Rows, world.Cols, nil))
	step := must(plan.PrepareCentered(must(kernels.Gaussian[float64](1))))
	for range 10 {
		check(step.Convolve(world))
	}

	fmt.Printf("%.1f %.1f %.1f\n", world.At(0, 63), world.At(0, 0), world.At(0, 1))
	// Output: 15.1 15.9 15.1
}

// A blinker of the Game of Life turns from a row into a column.
func Example_neighbours() {
	cells := realconv.NewMatrix[float32](5, 5)
	copy(cells.Row(2), []float32{0, 1, 1, 1, 0})

	ring := must(realconv.FromRows([][]float32{{1, 1, 1}, {1, 0, 1}, {1, 1, 1}}))
	counts := must(realconv.Convolve(cells, ring, &realconv.Options{Mode: realconv.Same, Border: realconv.Wrap}))
	for i, v := range counts.Data {
		n := int(math.Round(float64(v))) // not int(v): 3 may come out as 2.9999998
		if n == 3 {
			cells.Data[i] = 1
		} else if n != 2 {
			cells.Data[i] = 0
		}
	}

	fmt.Println(cells.Row(1), cells.Row(2), cells.Row(3))
	// Output: [0 0 1 0 0] [0 0 1 0 0] [0 0 1 0 0]
}

// A slice is a matrix of one row. This multiplies (1 + 2x + 3x²) by (4 + 5x).
func Example_slices() {
	row := func(x []float64) realconv.Matrix[float64] {
		return realconv.Matrix[float64]{Rows: 1, Cols: len(x), Data: x}
	}
	product := must(realconv.Convolve(row([]float64{1, 2, 3}), row([]float64{4, 5}), nil)).Data

	fmt.Printf("%.0f\n", product)
	// Output: [4 13 22 15]
}

// A tone steps from 1000 Hz to 2500 Hz, sampled at 8000 Hz.
func Example_spectrogram() {
	signal := make([]float64, 1024)
	for i := range signal {
		signal[i] = math.Sin(2 * math.Pi * float64(1000+i/512*1500) * float64(i) / 8000)
	}

	const n, hop = 256, 128
	power := realconv.NewMatrix[float64]((len(signal)-n)/hop+1, n/2+1)
	frame := make([]float64, n)
	for t := range power.Rows {
		for i := range frame {
			frame[i] = signal[t*hop+i] * (0.5 - 0.5*math.Cos(2*math.Pi*float64(i)/n)) // Hann's window
		}
		realconv.RVFFT(frame)
		for k := range power.Cols {
			re, im := frame[k], 0.0
			if 0 < k && k < n/2 {
				im = frame[n-k]
			}
			power.Set(t, k, re*re+im*im)
		}
	}

	for _, t := range []int{0, power.Rows - 1} {
		fmt.Println(slices.Index(power.Row(t), slices.Max(power.Row(t)))*8000/n, "Hz")
	}
	// Output:
	// 1000 Hz
	// 2500 Hz
}

// A moving sum of three samples runs on across the blocks of a live signal.
func Example_liveFilter() {
	taps := must(realconv.FromRows([][]float32{{1, 1, 1}}))
	const block = 4

	filter := must(realconv.NewFilter(taps, &realconv.Options{Mode: realconv.Valid, Workers: 1}))
	in, out := realconv.NewMatrix[float32](1, taps.Cols-1+block), realconv.NewMatrix[float32](1, block)
	process := func(samples []float32) []float32 {
		copy(in.Data, in.Data[block:]) // the last taps.Cols−1 samples move to the front
		copy(in.Data[taps.Cols-1:], samples)
		check(filter.Apply(out, in))
		return out.Data
	}

	fmt.Printf("%.0f\n", process([]float32{1, 2, 3, 4}))
	fmt.Printf("%.0f\n", process([]float32{5, 6, 7, 8}))
	// Output:
	// [1 3 6 9]
	// [12 15 18 21]
}

// A gonum matrix, or a slice of one, is filtered where it lies.
func Example_gonum() {
	dense := mat.NewDense(2, 3, []float64{1, 2, 3, 4, 5, 6})
	filter := must(realconv.NewFilter(must(realconv.FromRows([][]float64{{1, 1, 1}})), &realconv.Options{Mode: realconv.Same}))

	x := realconv.Matrix[float64](dense.RawMatrix())
	check(filter.Apply(x, x))

	y := must(realconv.Convolve(x, x, nil))
	result := mat.NewDense(y.Rows, y.Cols, y.Data)

	fmt.Printf("%.0f\n", mat.Formatted(dense))
	fmt.Println(result.Dims())
	// Output:
	// ⎡ 3   6   5⎤
	// ⎣ 9  15  11⎦
	// 3 5
}

// Stripes whose normal is at 45° excite the filter of that angle alone.
func Example_gaborBank() {
	const frequency, sigma = 0.125, 6.0 // in cycles per sample, and in samples
	picture := realconv.NewMatrix[float32](128, 128)
	for i := range picture.Data {
		picture.Data[i] = float32(math.Cos(2 * math.Pi * frequency * float64(i/128+i%128) / math.Sqrt2))
	}

	envelope := must(kernels.Gaussian[float32](sigma))
	opt := &realconv.Options{Mode: realconv.Same, Border: realconv.Mirror}
	for degrees := 0.0; degrees < 180; degrees += 45 {
		sin, cos := math.Sincos(degrees * math.Pi / 180)
		even, odd, centre := envelope.Clone(), envelope.Clone(), envelope.Cols/2
		for i := range envelope.Data {
			y, x := float64(i/envelope.Cols-centre), float64(i%envelope.Cols-centre)
			im, re := math.Sincos(2 * math.Pi * frequency * (x*cos + y*sin))
			even.Data[i] *= float32(re)
			odd.Data[i] *= float32(im)
		}
		re, im := must(realconv.Convolve(picture, even, opt)), must(realconv.Convolve(picture, odd, opt))
		fmt.Printf("%.0f°: %.1f\n", degrees, math.Hypot(float64(re.At(64, 64)), float64(im.At(64, 64))))
	}
	// Output:
	// 0°: 0.0
	// 45°: 0.5
	// 90°: 0.0
	// 135°: 0.0
}

// A star in a sharp exposure is given the shape that it has in a blurred one.
func Example_matchingPSFs() {
	const n = 64
	centred := func(sigma float64) realconv.Matrix[float64] {
		m, psf := realconv.NewMatrix[float64](n, n), must(kernels.Gaussian[float64](sigma))
		for r := range psf.Rows {
			copy(m.Row(n/2 - psf.Rows/2 + r)[n/2-psf.Cols/2:], psf.Row(r))
		}
		return m
	}
	sharp, blurred := centred(1.5), centred(2.5)
	exposure, want := sharp.Clone(), blurred.At(n/2, n/2)

	plan := must(realconv.NewPlan[float64](n, n, nil))
	check(plan.Forward(sharp))
	check(plan.Forward(blurred))
	bin := func(frequency float64) int { return (int(math.Round(frequency*n)) + n) % n }
	matching := must(plan.PrepareResponse(func(u, v float64) complex128 {
		from, to := plan.Coefficient(sharp, bin(u), bin(v)), plan.Coefficient(blurred, bin(u), bin(v))
		return to * cmplx.Conj(from) / (from*cmplx.Conj(from) + 1e-6)
	}))
	check(matching.Convolve(exposure))

	fmt.Printf("%.4f %.4f\n", exposure.At(n/2, n/2), want)
	// Output: 0.0255 0.0255
}
