package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/bench/internal/python"
	"github.com/realconv/realconv/deconv"
	"github.com/realconv/realconv/volume"
)

// cubeOf returns the cube whose value at each place is f of its distances from the middle.
func cubeOf(depth int, s size, f func(z, y, x float64) float64) cube {
	c := newCube(depth, s)
	for i := range c.data {
		c.data[i] = float32(f(float64(i/s.elements()-depth/2), float64(i/s.cols%s.rows-s.rows/2), float64(i%s.cols-s.cols/2)))
	}
	return c
}

func flattened(planes []picturePlane) (data []float32) {
	for _, m := range planes {
		data = append(data, m.Data...)
	}
	return data
}

// microscopePSF returns the double cone of a wide-field microscope, as a Gaussian beam, with a sum of 1.
func microscopePSF(side int) cube {
	psf := cubeOf(side, size{side, side}, func(z, y, x float64) float64 {
		variance := 1 + z*z/4
		return math.Exp(-(x*x+y*y)/(2*variance)) / variance
	})
	var sum float32
	for _, w := range psf.data {
		sum += w
	}
	for i := range psf.data {
		psf.data[i] /= sum
	}
	return psf
}

// specimen returns hollow shells and beads in the dark, and their picture under the psf with photon noise.
// They keep away from the edges, beyond which scikit-image takes the scene to be dark.
func specimen(depth int, s size, psf cube) (truth, x cube, err error) {
	random := rand.New(rand.NewPCG(1, 1))
	type ball struct{ z, y, x, radius float64 }
	balls := make([]ball, 1+s.elements()/400)
	for i := range balls {
		within := func(n int) float64 { return (random.Float64() - 0.5) * max(0, float64(n-psf.depth-8)) }
		balls[i] = ball{within(depth), within(s.rows), within(s.cols), float64(i % 3 * 3)}
	}
	truth = cubeOf(depth, s, func(z, y, x float64) (light float64) {
		for _, b := range balls {
			z, y, x := z-b.z, y-b.y, x-b.x
			if d := math.Sqrt(z*z+y*y+x*x) - b.radius; d*d < 16 {
				light += 2000 * math.Exp(-d*d/1.5)
			}
		}
		return light
	})
	blurred, err := volume.Convolve(context.Background(), truth.planes(), psf.planes(), &volume.Options{Mode: realconv.Same})
	x = cube{depth, s, flattened(blurred)}
	for i, v := range x.data {
		x.data[i] = max(0, v+float32(math.Sqrt(float64(v))*random.NormFloat64()))
	}
	return truth, x, err
}

func volumeLucyTable(r *report, py *python.Process) error {
	const theirSteps = 50
	r.addLine("Shells and beads under a wide-field microscope's blur, with photon noise, in float32 on one thread.")
	r.addLine("scikit-image takes %d steps, and realconv the fewest that come as close to the truth. Error is relative to the truth's norm.", theirSteps)
	r.addRow("job", "realconv", "scikit-image", "speed-up", "steps", "error of the input", "ours", "theirs")
	for _, s := range r.sizes {
		psf := microscopePSF(denseCube(s).depth)
		truth, x, err := specimen(depthOf(s), s, psf)
		if err != nil {
			return err
		}
		theirs, err := theirPython[float32](py, python.Call{
			// Without its filter_epsilon, round-off in the dark parts makes the result NaN.
			Arrays:    []python.Array{x.array("x"), psf.array("psf")},
			Statement: fmt.Sprintf("dst = skimage.restoration.richardson_lucy(x, psf, %d, clip=False, filter_epsilon=1e-3).astype(np.float32)", theirSteps),
		})
		if err != nil {
			return err
		}
		var y []picturePlane
		opt := deconv.Options{Workers: 1}
		ours := func() (err error) {
			y, err = deconv.RichardsonLucyVolume(context.Background(), x.planes(), psf.planes(), &opt)
			return err
		}
		goal, reached := relativeError(theirs.result, truth.data), math.Inf(1)
		if math.IsNaN(goal) {
			return fmt.Errorf("%v: scikit-image's result is not finite", x)
		}
		for reached > goal && opt.Iterations < theirSteps {
			opt.Iterations++
			if err := ours(); err != nil {
				return err
			}
			reached = relativeError(flattened(y), truth.data)
		}
		t, err := interleave(r.budget, timeCalls(ours), theirs.timer)
		if err != nil {
			return err
		}
		r.addSpeedup(fmt.Sprintf("%v by %v", x, psf), t[0], t[1],
			fmt.Sprint(opt.Iterations), formatPercent(relativeError(x.data, truth.data)), formatPercent(reached), formatPercent(goal))
	}
	return nil
}
