package imageconv_test

import (
	"fmt"
	"image"
	"image/color"
	"log"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/imageconv"
)

func ExampleBlur() {
	// An edge from red to green is dark when the encoded values are mixed, and
	// keeps its brightness when light is.
	src := image.NewRGBA(image.Rect(0, 0, 2, 1))
	src.Set(0, 0, color.RGBA{R: 255, A: 255})
	src.Set(1, 0, color.RGBA{G: 255, A: 255})

	for _, linear := range []bool{false, true} {
		dst, err := imageconv.Blur(src, 0.5, &imageconv.Options{LinearLight: linear})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(dst.At(0, 0), dst.At(1, 0))
	}
	// Output:
	// {201 54 0 255} {54 201 0 255}
	// {229 127 0 255} {127 229 0 255}
}

func ExampleConvolve() {
	src := image.NewGray(image.Rect(0, 0, 7, 1))
	copy(src.Pix, []byte{0, 0, 100, 100, 100, 0, 0})

	// The bias puts flat areas at mid grey, so that falling edges show too.
	slope, err := realconv.FromRows([][]float32{{0.5, 0, -0.5}})
	if err != nil {
		log.Fatal(err)
	}
	dst, err := imageconv.Convolve(src, slope, realconv.Nearest, &imageconv.Options{Bias: 0.5})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(dst.(*image.Gray).Pix)
	// Output:
	// [128 178 178 128 78 78 128]
}

func ExampleLuma() {
	src := image.NewRGBA(image.Rect(10, 20, 13, 21))
	src.Set(10, 20, color.RGBA{R: 255, A: 255})
	src.Set(11, 20, color.RGBA{G: 255, A: 255})
	src.Set(12, 20, color.White)

	fmt.Println(imageconv.Luma[float64](src).Row(0))
	// Output:
	// [0.299 0.587 1]
}
