package main

import (
	"context"
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"runtime"
	"time"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/bench/internal/python"
	"github.com/realconv/realconv/imageconv"
	"github.com/realconv/realconv/kernels"
)

// A pictureJob is one everyday job, as imageconv and as OpenCV would do it.
type pictureJob struct {
	name      string
	filter    func(*imageconv.Options) (*imageconv.Filter, error)
	statement string // OpenCV's call from src to dst
	exact     string // OpenCV's unrounded result, from the float64 x
	tolerance float64
}

func blurJob(sigma float64, statement string) pictureJob {
	return pictureJob{
		name:      fmt.Sprintf("Gaussian, σ = %g", sigma),
		filter:    func(opt *imageconv.Options) (*imageconv.Filter, error) { return imageconv.NewBlur(sigma, opt) },
		statement: statement,
		exact:     fmt.Sprintf("cv2.GaussianBlur(x, (%d, %[1]d), %g)", 2*int(4*sigma+0.5)+1, sigma),
		tolerance: blurTolerance(sigma),
	}
}

func kernelJob(name string, kernel func() (realconv.Matrix[float32], error), statement, exact string) pictureJob {
	return pictureJob{name, func(opt *imageconv.Options) (*imageconv.Filter, error) {
		k, err := kernel()
		if err != nil {
			return nil, err
		}
		return imageconv.NewFilter(k, realconv.Mirror, opt)
	}, statement, exact, 0.501}
}

func pictureJobs() []pictureJob {
	box := func() (realconv.Matrix[float32], error) { return kernels.Box[float32](15, 15) }
	sharpen := func() (realconv.Matrix[float32], error) {
		return realconv.FromRows([][]float32{{0, -1, 0}, {-1, 5, -1}, {0, -1, 0}})
	}
	return []pictureJob{
		blurJob(1, "cv2.GaussianBlur(src, (0, 0), 1, dst)"),
		blurJob(3, "cv2.GaussianBlur(src, (0, 0), 3, dst)"),
		blurJob(20, "cv2.stackBlur(src, (stack, stack), dst) if hasattr(cv2, 'stackBlur') else cv2.GaussianBlur(src, (0, 0), 20, dst)"),
		kernelJob("box of 15", box, "cv2.blur(src, (15, 15), dst)", "cv2.blur(x, (15, 15))"),
		kernelJob("3×3 sharpen", sharpen, "cv2.filter2D(src, -1, sharpen, dst)", "cv2.filter2D(x, -1, sharpen).clip(0, 255)"),
	}
}

// pictureSetup makes the names that the jobs use. A stack of 97 has a σ of 20.
const pictureSetup = `dst = src.copy()
sharpen = np.array([[0, -1, 0], [-1, 5, -1], [0, -1, 0]], 'float32')
stack = min(97, min(src.shape[:2]) - 1 | 1)
`

func applying(f *imageconv.Filter, dst, src image.Image) func() error {
	return func() error { return f.Apply(context.Background(), dst, src) }
}

func pictureFilterTable(r *report, py *python.Process) error {
	r.addLine("Noise: Gray beside one channel, opaque RGBA beside three. OpenCV's calls are GaussianBlur, stackBlur at σ = 20 (from OpenCV 4.7 on), blur and filter2D.")
	r.addLine("Each result of imageconv is checked against OpenCV's in float64. OpenCV's own Gaussians are cut at 3σ, and stackBlur is not one.")
	r.addRow("job", "imageconv", "OpenCV", "speed-up", "allocations")
	for _, s := range r.sizes {
		pictures := twins(s)
		deep := noisePicture("Gray16", s).(*image.Gray16)
		for i, job := range pictureJobs() {
			cases := pictures
			if i == 1 {
				cases = append(cases, twin{"Gray16", deep, 2, deep.Pix})
			}
			for _, p := range cases {
				label := fmt.Sprintf("%v %s, %s", s, p.name, job.name)
				if err := racePictureJob(r, py, label, job, p); err != nil {
					return fmt.Errorf("%s: %w", label, err)
				}
			}
		}
	}
	return nil
}

func racePictureJob(r *report, py *python.Process, label string, job pictureJob, p twin) error {
	bounds, setup := p.picture.Bounds(), pictureSetup
	var dst image.Image
	switch p.picture.(type) {
	case *image.Gray:
		dst = image.NewGray(bounds)
	case *image.Gray16:
		dst, setup, job.tolerance = image.NewGray16(bounds), "src = src.view('>u2').astype('uint16')\n"+setup, 0.57
	default:
		dst = image.NewRGBA(bounds)
	}
	theirs, err := py.Prepare(python.Call{
		Arrays: []python.Array{python.NewArray("src", p.bytes, bounds.Dy(), bounds.Dx(), p.channels)}, Setup: setup, Statement: job.statement,
	})
	if err != nil {
		return err
	}
	defer theirs.Release()
	want, err := python.Fetch[float64](theirs, fmt.Sprintf("(lambda x, cv2=cv2, sharpen=sharpen: %s)(src.astype('float64'))", job.exact))
	if err != nil {
		return err
	}
	f, err := job.filter(&imageconv.Options{Workers: 1})
	if err != nil {
		return err
	}
	ours := applying(f, dst, p.picture)
	if err := ours(); err != nil {
		return err
	}
	if err := checkLevels(dst, want, job.tolerance); err != nil {
		return err
	}
	allocations, _, err := heapUse(ours)
	if err != nil {
		return err
	}
	t, err := interleave(r.budget, timeCalls(ours), theirs.Time)
	if err != nil {
		return err
	}
	r.addSpeedup(label, t[0], t[1], formatCount(allocations))
	return nil
}

// heapUse returns how many objects one call allocates, and their bytes.
func heapUse(f func() error) (objects, bytes float64, err error) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	err = f()
	runtime.ReadMemStats(&after)
	return float64(after.Mallocs - before.Mallocs), float64(after.TotalAlloc - before.TotalAlloc), err
}

// noisePicture returns a picture of the named type. An RGBA or RGBA64 is opaque, and an NRGBA is not.
func noisePicture(name string, s size) image.Image {
	bounds, random := image.Rect(0, 0, s.cols, s.rows), rand.NewChaCha8([32]byte{})
	fill := func(pix []byte, alphaBytes int) {
		random.Read(pix)
		for i := 0; i < len(pix) && alphaBytes > 0; i += 4 * alphaBytes {
			pix[i+3*alphaBytes], pix[i+4*alphaBytes-1] = 0xff, 0xff
		}
	}
	switch name {
	case "Gray":
		m := image.NewGray(bounds)
		fill(m.Pix, 0)
		return m
	case "Alpha":
		m := image.NewAlpha(bounds)
		fill(m.Pix, 0)
		return m
	case "Gray16":
		m := image.NewGray16(bounds)
		fill(m.Pix, 0)
		return m
	case "RGBA":
		m := image.NewRGBA(bounds)
		fill(m.Pix, 1)
		return m
	case "NRGBA":
		m := image.NewNRGBA(bounds)
		fill(m.Pix, 0)
		return m
	case "RGBA64":
		m := image.NewRGBA64(bounds)
		fill(m.Pix, 2)
		return m
	}
	m := image.NewYCbCr(bounds, map[string]image.YCbCrSubsampleRatio{"4:2:0": image.YCbCrSubsampleRatio420, "4:4:4": image.YCbCrSubsampleRatio444}[name])
	fill(m.Y, 0)
	fill(m.Cb, 0)
	fill(m.Cr, 0)
	return m
}

func pictureTypesTable(r *report) error {
	r.addLine("Noise, into a reused picture. The RGBA and RGBA64 are opaque, and the NRGBA is translucent. Each ratio is to the first row's time.")
	pairs := []struct {
		from, to string
		linear   bool
	}{
		{"RGBA", "RGBA", false}, {"RGBA", "RGBA", true}, {"4:2:0", "4:2:0", false}, {"4:4:4", "4:4:4", false},
		{"4:2:0", "RGBA", false}, {"RGBA", "4:2:0", false}, {"NRGBA", "NRGBA", false}, {"RGBA64", "RGBA64", false},
		{"Gray", "Gray", false}, {"Alpha", "Alpha", false}, {"Gray16", "Gray16", false},
	}
	jobs := append(pictureJobs(), kernelJob("disk of radius 12", func() (realconv.Matrix[float32], error) { return kernels.Disk[float32](12) }, "", ""))
	header := []string{"from and to"}
	for _, job := range jobs {
		header = append(header, job.name)
	}
	r.addRow(header...)
	for _, s := range r.sizes {
		rows, sources, destinations := make([][]string, len(pairs)), map[string]image.Image{}, map[string]image.Image{}
		for i, p := range pairs {
			rows[i] = []string{fmt.Sprintf("%v %s to %s%s", s, p.from, p.to, map[bool]string{true: ", LinearLight"}[p.linear])}
			sources[p.from], destinations[p.to] = noisePicture(p.from, s), noisePicture(p.to, s)
		}
		for _, job := range jobs {
			var timers []timer
			for _, p := range pairs {
				f, err := job.filter(&imageconv.Options{Workers: 1, LinearLight: p.linear})
				if err != nil {
					return err
				}
				timers = append(timers, timeCalls(applying(f, destinations[p.to], sources[p.from])))
			}
			t, err := interleave(r.budget, timers...)
			if err != nil {
				return err
			}
			for i := range rows {
				rows[i] = append(rows[i], fmt.Sprintf("%v, %s", t[i], formatRatio(t[i].over(t[0]))))
			}
		}
		for _, row := range rows {
			r.addRow(row...)
		}
	}
	return nil
}

func picturePartTable(r *report) error {
	r.addLine("An opaque RGBA, in place. The part is 100×100, in the middle. The memory is what a new Filter and its first call on the whole allocate.")
	r.addRow("job", "whole", "part", "whole over part", "memory")
	for _, s := range r.sizes {
		picture := noisePicture("RGBA", s).(*image.RGBA)
		part := picture.SubImage(image.Rect(0, 0, 100, 100).Add(image.Pt(s.cols/2, s.rows/2)))
		for _, job := range append(pictureJobs(), blurJob(500, "")) {
			var f *imageconv.Filter
			_, bytes, err := heapUse(func() (err error) {
				if f, err = job.filter(&imageconv.Options{Workers: 1}); err != nil {
					return err
				}
				return applying(f, picture, picture)()
			})
			if err != nil {
				return err
			}
			t, err := interleave(min(r.budget, time.Second), timeCalls(applying(f, picture, picture)), timeCalls(applying(f, part, picture)))
			if err != nil {
				return err
			}
			r.addRow(fmt.Sprintf("%v, %s", s, job.name), t[0].String(), t[1].String(), formatCount(math.Round(t[0].over(t[1]))), formatBytes(bytes))
		}
	}
	return nil
}
