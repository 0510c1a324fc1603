package main

import (
	"bytes"
	"errors"
	"flag"
	"image"
	"image/png"
	"math"
	"os"
	"testing"

	"github.com/realconv/realconv/deconv"
)

var sideViewFile = flag.String("side-view", "", "write the picture of docs/volumes.md to this file")

// sideView draws the brightest sample along each column of each plane, twice life size,
// with its left edge at a place in img.
func sideView(img *image.Gray, left int, planes []picturePlane) {
	const white = 2000 // counts
	for y := range 2 * len(planes) {
		for x := range 2 * planes[0].Cols {
			var brightest float32
			for r := range planes[y/2].Rows {
				brightest = max(brightest, planes[y/2].At(r, x/2))
			}
			img.Pix[y*img.Stride+left+x] = uint8(255 * math.Pow(min(1, float64(brightest)/white), 0.7))
		}
	}
}

func TestTheSideViewOfTheManual(t *testing.T) {
	psf := microscopePSF(25)
	truth, x, err := specimen(72, size{36, 150}, psf)
	if err != nil {
		t.Fatal(err)
	}
	y, err := deconv.RichardsonLucyVolume(t.Context(), x.planes(), psf.planes(), &deconv.Options{Iterations: 25})
	if err != nil {
		t.Fatal(err)
	}
	if before, after := relativeError(x.data, truth.data), relativeError(flattened(y), truth.data); after > before/2 {
		t.Errorf("the error goes from %.2f to %.2f of the truth's norm", before, after)
	}
	if *sideViewFile == "" {
		return
	}
	const gap = 6
	img := image.NewGray(image.Rect(0, 0, 4*x.cols+gap, 2*x.depth))
	for i := range img.Pix {
		img.Pix[i] = 255
	}
	sideView(img, 0, x.planes())
	sideView(img, 2*x.cols+gap, y)
	var file bytes.Buffer
	if err := errors.Join(png.Encode(&file, img), os.WriteFile(*sideViewFile, file.Bytes(), 0o666)); err != nil {
		t.Fatal(err)
	}
}
