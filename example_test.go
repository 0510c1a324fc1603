package realconv_test

import (
	"fmt"
	"log"

	"github.com/realconv/realconv"
)

func ExampleCyclic() {
	x := realconv.Matrix[float64]{Rows: 2, Cols: 3, Data: []float64{
		1, 2, 3,
		4, 5, 6,
	}}
	shift := realconv.NewMatrix[float64](2, 3)
	shift.Set(0, 1, 1) // An impulse at column 1 moves everything one place right.

	z, err := realconv.Cyclic(x, shift)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f\n%.0f\n", z.Row(0), z.Row(1))
	// Output:
	// [3 1 2]
	// [6 4 5]
}

// ConvolveInPlace needs almost no memory beyond its two operands.
func ExamplePlan_ConvolveInPlace() {
	y := realconv.Matrix[float64]{Rows: 2, Cols: 2, Data: []float64{1, 2, 3, 4}}
	x := realconv.Matrix[float64]{Rows: 2, Cols: 2, Data: []float64{10, 1, 0, 0}}

	plan, err := realconv.NewPlan[float64](2, 2, &realconv.PlanOptions{Transform: realconv.Hartley})
	if err != nil {
		log.Fatal(err)
	}
	if err := plan.ConvolveInPlace(y, x); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("convolution:   %.0f\n", y.Data)
	fmt.Printf("spectrum of x: %.0f\n", x.Data)
	// Output:
	// convolution:   [12 21 34 43]
	// spectrum of x: [11 9 11 9]
}

// A prepared kernel is the fastest way to convolve many frames of one size.
func ExamplePlan_Prepare() {
	plan, err := realconv.NewPlan[float32](1, 4, nil)
	if err != nil {
		log.Fatal(err)
	}
	// The kernel is padded with zeros to the size of the plan.
	kernel, err := plan.Prepare(realconv.Matrix[float32]{Rows: 1, Cols: 2, Data: []float32{1, 1}})
	if err != nil {
		log.Fatal(err)
	}
	for _, frame := range [][]float32{{1, 2, 3, 4}, {10, 20, 40, 80}} {
		if err := kernel.Convolve(realconv.Matrix[float32]{Rows: 1, Cols: 4, Data: frame}); err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.0f\n", frame)
	}
	// Output:
	// [5 3 5 7]
	// [90 30 60 120]
}

// The peak of a correlation says where a pattern lies.
func ExampleKernel_Correlate() {
	pattern := realconv.Matrix[float64]{Rows: 2, Cols: 2, Data: []float64{1, -2, 3, 1}}
	scene := realconv.NewMatrix[float64](30, 40)
	for r := range pattern.Rows {
		copy(scene.Row(12 + r)[25:], pattern.Row(r))
	}

	plan, err := realconv.NewPlan[float64](scene.Rows, scene.Cols, nil)
	if err != nil {
		log.Fatal(err)
	}
	kernel, err := plan.Prepare(pattern)
	if err != nil {
		log.Fatal(err)
	}
	if err := kernel.Correlate(scene); err != nil {
		log.Fatal(err)
	}
	best := 0
	for i, v := range scene.Data {
		if v > scene.Data[best] {
			best = i
		}
	}
	fmt.Println("row", best/scene.Cols, "column", best%scene.Cols)
	// Output: row 12 column 25
}

func ExampleRVFFT() {
	x := []float64{1, 2, 4, 8}
	realconv.RVFFT(x) // Re X[0], Re X[1], Re X[2], Im X[1]
	fmt.Printf("%.0f\n", x)
	realconv.InverseRVFFT(x)
	fmt.Printf("%.0f\n", x)
	// Output:
	// [15 -3 -5 6]
	// [1 2 4 8]
}

func ExampleFHT() {
	x := []float64{1, 2, 4, 8}
	realconv.FHT(x) // Re X[k] - Im X[k]
	fmt.Printf("%.0f\n", x)
	realconv.InverseFHT(x)
	fmt.Printf("%.0f\n", x)
	// Output:
	// [15 -9 -5 3]
	// [1 2 4 8]
}

func ExampleMatrix_View() {
	m, err := realconv.FromRows([][]float64{{1, 2, 3}, {4, 5, 6}})
	if err != nil {
		log.Fatal(err)
	}
	right := m.View(0, 1, 2, 2) // The last two columns, in the same memory.
	right.Set(1, 0, 50)
	fmt.Println(m.Row(1), right.Row(1))
	// Output: [4 50 6] [50 6]
}

func ExampleNextFastLen() {
	fmt.Println(realconv.NextFastLen(1000), realconv.NextFastLen(1009))
	// Output: 1000 1024
}
