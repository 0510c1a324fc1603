package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/deconv"
	"github.com/realconv/realconv/kernels"
)

// pictureOfPoint returns psf as a camera shows it: in a frame that is so much larger, from
// the given place on, on a pedestal of 5% of its peak and with noise of 0.1%.
func pictureOfPoint(psf picturePlane, margin size, at realconv.Index) picturePlane {
	frame, peak := realconv.NewMatrix[float32](psf.Rows+margin.rows, psf.Cols+margin.cols), slices.Max(psf.Data)
	for i := range frame.Data {
		frame.Data[i] = 0.05
	}
	for i, w := range psf.Data {
		frame.Row(at.Row + i/psf.Cols)[at.Col+i%psf.Cols] += w / peak
	}
	addNoise(frame, 0.001)
	return frame
}

func deblurRealTable(r *report) error {
	r.addLine("%s, blurred in Mode valid, with noise of 1%%. PSNR in dB: the whole picture / its outer %d pixels.", photoName(), rimWidth)
	r.addLine("A picture of the psf has a pedestal of 5%% and noise of 0.1%%. Its sides are even, or it is off centre.")
	r.addRow("data", "case", "Wiener", "RichardsonLucy")
	err := eachBlurredPhoto(r, func(label string, x, psf, truth picturePlane) error {
		addNoise(x, 0.01)
		even := pictureOfPoint(psf, size{15, 15}, realconv.Index{Row: 8, Col: 8})
		measuredEven, evenErr := kernels.Measured(even)
		measuredOff, offErr := kernels.Measured(pictureOfPoint(psf, size{20, 20}, realconv.Index{Row: 6, Col: 13}))
		if err := errors.Join(evenErr, offErr); err != nil {
			return err
		}
		for _, b := range []namedBlur{{"the true psf", psf}, {"even, as it is", even}, {"even, Measured", measuredEven}, {"off centre, Measured", measuredOff}} {
			scores, err := ourScores(x, b.psf, truth)
			if err != nil {
				return err
			}
			r.addRow(append([]string{label, b.name}, scores...)...)
			label = ""
		}
		return nil
	})
	for _, s := range r.sizes {
		err = errors.Join(err, addGradientRows(r, s), addSkyRows(r, s))
	}
	return err
}

func addGradientRows(r *report, s size) error {
	psf, err := kernels.Gaussian[float32](2)
	if err != nil {
		return err
	}
	truth := realconv.NewMatrix[float32](s.rows, s.cols)
	for i := range truth.Data {
		truth.Data[i] = 0.2 + float32(i%s.cols)/2550
	}
	x := truth.Clone()
	if err := roundTo8Bits(x); err != nil {
		return err
	}
	scores, err := ourScores(x, psf, truth)
	r.addRow(append([]string{"an 8-bit gradient, " + s.String(), "from " + formatPSNR(x, truth)}, scores...)...)
	return err
}

// addSkyRows adds the darkest sample round stars, with and without a Background.
func addSkyRows(r *report, s size) error {
	const sky = 1000
	psf, err := kernels.Gaussian[float32](2)
	if err != nil {
		return err
	}
	random := rand.New(rand.NewPCG(1, 1))
	scene := generate[float32](size{s.rows + psf.Rows - 1, s.cols + psf.Cols - 1}, 1, func(random *rand.Rand) float64 {
		if random.IntN(2000) > 0 {
			return sky
		}
		return sky + math.Pow(10, 3+3*random.Float64())
	})
	x, _, err := blurValid(scene, psf)
	if err != nil {
		return err
	}
	for i, v := range x.Data {
		x.Data[i] += float32(math.Sqrt(float64(v)) * random.NormFloat64())
	}
	label := fmt.Sprintf("stars on a sky of %d, %v", sky, s)
	for _, background := range []float64{0, sky} {
		y, err := deconv.RichardsonLucy(context.Background(), x, psf, &deconv.Options{Iterations: 30, Background: background})
		if err != nil {
			return err
		}
		r.addRow(label, fmt.Sprintf("30 steps, Background %g", background), "", fmt.Sprintf("the least is %.0f", slices.Min(y.Data)))
		label = ""
	}
	return nil
}
