package volume_test

import (
	"context"
	"fmt"
	"log"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/kernels"
	"github.com/realconv/realconv/volume"
)

// The planes of this stack are twice as far apart as its pixels. So a round blur
// has half the sigma along the depth.
func ExampleNewSeparableFilter() {
	stack := make([]realconv.Matrix[float32], 7)
	for p := range stack {
		stack[p] = realconv.NewMatrix[float32](32, 32)
	}
	stack[3].Set(16, 16, 10000)

	depth, err := kernels.GaussianLine[float32](1, 0)
	if err != nil {
		log.Fatal(err)
	}
	within, err := kernels.GaussianLine[float32](2, 0)
	if err != nil {
		log.Fatal(err)
	}
	blur, err := volume.NewSeparableFilter(depth, within, within, &volume.Options{Mode: realconv.Same, Border: realconv.Reflect})
	if err != nil {
		log.Fatal(err)
	}
	if err := blur.Apply(context.Background(), stack, stack); err != nil {
		log.Fatal(err)
	}
	for _, plane := range stack[2:5] {
		fmt.Printf("%3.0f\n", plane.Row(16)[13:20])
	}
	// Output:
	// [ 31  58  85  96  85  58  31]
	// [ 52  96 140 159 140  96  52]
	// [ 31  58  85  96  85  58  31]
}
