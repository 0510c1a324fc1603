package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/bench/internal/fftw"
	"github.com/realconv/realconv/bench/internal/python"
	"github.com/realconv/realconv/kernels"
	"github.com/realconv/realconv/volume"
)

// A cube is a dense volume in float32.
type cube struct {
	depth int
	size
	data []float32
}

// depthOf returns the number of planes that goes with their size: 64 for 256×256.
func depthOf(s size) int { return max(2, min(s.rows, s.cols)/4) }

func newCube(depth int, s size) cube {
	return cube{depth, s, realconv.NewMatrix[float32](depth*s.rows, s.cols).Data}
}

func noiseCube(depth int, s size, seed uint64) cube {
	return cube{depth, s, noise[float32](size{depth * s.rows, s.cols}, seed).Data}
}

// denseCube returns a kernel with no factors: 31³ for planes of 256×256.
func denseCube(s size) cube {
	side := max(3, min(31, min(s.rows, s.cols)/8)) | 1
	return noiseCube(side, size{side, side}, 2)
}

func (c cube) String() string { return fmt.Sprintf("%d×%v", c.depth, c.size) }

func (c cube) planes() (planes []picturePlane) {
	for data := range slices.Chunk(c.data, c.elements()) {
		planes = append(planes, picturePlane{Rows: c.rows, Cols: c.cols, Data: data})
	}
	return planes
}

func (c cube) array(name string) python.Array {
	return python.NewArray(name, c.data, c.depth, c.rows, c.cols)
}

type volumeMaker = func() (*volume.Filter[float32], error)

func denseVolumeFilter(k cube, mode realconv.Mode, border realconv.Border) volumeMaker {
	return func() (*volume.Filter[float32], error) {
		return volume.NewFilter(k.planes(), &volume.Options{Mode: mode, Border: border, Workers: 1})
	}
}

func gaussianVolumeFilter() (*volume.Filter[float32], error) {
	line, err := kernels.GaussianLine[float32](2, 0)
	if err != nil {
		return nil, err
	}
	return volume.NewSeparableFilter(line, line, line, &volume.Options{Mode: realconv.Same, Border: realconv.Reflect, Workers: 1})
}

// ourVolume enters Filter.Apply. It also returns the bytes that the first call allocated.
func ourVolume(x cube, newFilter volumeMaker) (c contender[float32], scratch float64, err error) {
	f, err := newFilter()
	if err != nil {
		return c, 0, err
	}
	depth, rows, cols, err := f.OutputSize(x.depth, x.rows, x.cols)
	if err != nil {
		return c, 0, err
	}
	y := newCube(depth, size{rows, cols})
	dst, src := y.planes(), x.planes()
	apply := func() error { return f.Apply(context.Background(), dst, src) }
	scratch, err = allocatedBy(apply)
	return contender[float32]{y.data, timeCalls(apply)}, scratch, err
}

func volumeTable(r *report, py *python.Process) error {
	r.addLine("In float32 on one thread. Filter.Apply has its kernel prepared and its output at hand; SciPy has no such call.")
	r.addLine("Convolve does all that SciPy's call does.")
	r.addRow("job", "realconv", "SciPy", "speed-up")
	for _, s := range r.sizes {
		x, k := noiseCube(depthOf(s), s, 1), denseCube(s)
		once := timeCalls(func() error {
			_, err := volume.Convolve(context.Background(), x.planes(), k.planes(), &volume.Options{Mode: realconv.Same, Workers: 1})
			return err
		})
		for _, job := range []struct {
			name, statement string
			filter          volumeMaker
			once            timer
		}{
			{fmt.Sprintf("by %v, same, against fftconvolve", k), "dst = scipy.signal.fftconvolve(x, k, 'same')", denseVolumeFilter(k, realconv.Same, realconv.Constant), once},
			{fmt.Sprintf("by %v, full, against fftconvolve", k), "dst = scipy.signal.fftconvolve(x, k)", denseVolumeFilter(k, realconv.Full, realconv.Constant), nil},
			{"by σ 2, against gaussian_filter", "dst = scipy.ndimage.gaussian_filter(x, 2)", gaussianVolumeFilter, nil},
		} {
			label := fmt.Sprintf("%v %s", x, job.name)
			ours, _, ourErr := ourVolume(x, job.filter)
			theirs, theirErr := theirPython[float32](py, python.Call{Arrays: []python.Array{x.array("x"), k.array("k")}, Statement: job.statement})
			if err := errors.Join(ourErr, theirErr); err != nil {
				return err
			}
			contenders := []contender[float32]{ours, theirs}
			if job.once != nil {
				contenders = append(contenders, contender[float32]{ours.result, job.once})
			}
			t, err := race(r, label, contenders...)
			if err != nil {
				return err
			}
			if r.addSpeedup(label, t[0], t[1]); job.once != nil {
				r.addSpeedup("the same by one call of Convolve", t[2], t[1])
			}
		}
	}
	return nil
}

func volumeFFTWTable(r *report) error {
	if !haveFFTW(r) {
		return nil
	}
	r.addLine("Mode Same with zeros outside, in float32 on one thread. Both sides have their kernel prepared, and pad and crop in every call.")
	r.addLine("FFTW's padding is the least that is fast: the kernel's reach on one side of each axis.")
	r.addRow("job", "realconv", "FFTW", "speed-up")
	for _, s := range r.sizes {
		if err := raceVolumeFFTW(r, noiseCube(depthOf(s), s, 1), denseCube(s)); err != nil {
			return err
		}
	}
	return nil
}

func raceVolumeFFTW(r *report, x, k cube) error {
	reach := k.depth / 2
	fast := func(n int) int { return 8 * realconv.NextFastLen((max(n+reach, k.depth)+7)/8) }
	padded := newCube(fast(x.depth), size{fast(x.rows), fast(x.cols)})
	peer, err := fftw.NewVolume[float32](padded.depth, padded.rows, padded.cols)
	if err != nil {
		return err
	}
	defer peer.Close()
	for p, m := range k.planes() {
		for row := range m.Rows {
			copy(padded.planes()[p].Row(row), m.Row(row))
		}
	}
	peer.Prepare(padded.data)

	y := newCube(x.depth, x.size)
	convolve := func() {
		for i := range padded.depth * padded.rows {
			to := peer.Row(i)
			if p, row := i/padded.rows, i%padded.rows; p < x.depth && row < x.rows {
				to = to[copy(to, x.data[(p*x.rows+row)*x.cols:][:x.cols]):]
			}
			clear(to)
		}
		peer.Convolve()
		for i := range x.depth * x.rows {
			copy(y.data[i*x.cols:][:x.cols], peer.Row((i/x.rows+reach)*padded.rows + i%x.rows + reach)[reach:])
		}
	}
	convolve()
	ours, _, err := ourVolume(x, denseVolumeFilter(k, realconv.Same, realconv.Constant))
	if err != nil {
		return err
	}
	label := fmt.Sprintf("%v by %v", x, k)
	t, err := race(r, label, ours, contender[float32]{y.data, timeCalls(infallible(convolve))})
	if err == nil {
		r.addSpeedup(label, t[0], t[1])
	}
	return err
}

func volumeDepthTable(r *report) error {
	r.addLine("Filter.Apply in Mode Same, in float32 on one thread. Scratch is all that the first call allocates.")
	r.addRow("job", "time", "ten times as deep", "ratio", "scratch", "ten times as deep")
	for _, s := range r.sizes {
		x, deep, k := noiseCube(depthOf(s), s, 1), noiseCube(10*depthOf(s), s, 1), denseCube(s)
		for _, job := range []struct {
			name   string
			filter volumeMaker
		}{
			{k.String() + ", zeros outside", denseVolumeFilter(k, realconv.Same, realconv.Constant)},
			{k.String() + ", mirrored", denseVolumeFilter(k, realconv.Same, realconv.Mirror)},
			{"σ 2", gaussianVolumeFilter},
		} {
			shallower, less, shallowErr := ourVolume(x, job.filter)
			deeper, more, deepErr := ourVolume(deep, job.filter)
			if err := errors.Join(shallowErr, deepErr); err != nil {
				return err
			}
			t, err := interleave(r.budget, shallower.timer, deeper.timer)
			if err != nil {
				return err
			}
			r.addRow(fmt.Sprintf("%v by %s", x, job.name), t[0].String(), t[1].String(), formatRatio(t[1].over(t[0])), formatBytes(less), formatBytes(more))
		}
	}
	return nil
}
