package main

import (
	"context"
	"errors"
	"runtime"
	"testing"

	"github.com/realconv/realconv"
)

var memoryKernel = size{63, 63}

func memoryTable(r *report) error {
	r.addLine("Bytes are all that a new process allocates for the job, with two workers. Filters are %v, Same, Mirror.", memoryKernel)
	r.addLine("Warm calls have one worker.")
	r.addRow("job", "input", "allocated", "figure")
	for _, s := range r.sizes {
		if err := memoryRows[float64](r, s); err != nil {
			return err
		}
		if err := memoryRows[float32](r, s); err != nil {
			return err
		}
	}
	return nil
}

func memoryRows[T realconv.Float](r *report, s size) error {
	name := typeName[T]()
	cyclic, err1 := probe("cyclic "+name, s)
	filter, err2 := probe("filter "+name, s)
	stream, err3 := probe("stream "+name, s)
	tall, err4 := probe("stream "+name, size{10 * s.rows, s.cols})
	warm, err5 := warmAllocations[T](s)
	if err := errors.Join(err1, err2, err3, err4, err5); err != nil {
		return err
	}
	add := func(job, allocated, figure string) { r.addRow(job, s.String()+" "+name, allocated, figure) }
	input := float64(s.elements()) * float64(bytesOf[T]())
	add("NewPlan and ConvolveInPlace, over both inputs", formatBytes(cyclic), formatPercent(cyclic/(2*input)))
	add("NewFilter and Apply in place, over the input", formatBytes(filter), formatPercent(filter/input))
	add("NewFilter and Stream", formatBytes(stream), "")
	add("the same at ten times the rows, over the above", formatBytes(tall), formatRatio(tall/stream))
	add("allocations in warm ConvolveInPlace, Kernel.Convolve and Apply", "", formatCount(warm))
	return nil
}

// thinMemoryTable shows where the scratch of the paper's algorithm stops being small.
func thinMemoryTable(r *report) error {
	r.addLine("Bytes are all that a new process allocates for NewPlan and ConvolveInPlace, in float64 with one worker.")
	r.addRow("size", "allocated", "over both inputs", "for each element of the longer side")
	for _, s := range r.sizes {
		bytes, err := probe("serial float64", s)
		if err != nil {
			return err
		}
		inputs := 2 * float64(s.elements()) * float64(bytesOf[float64]())
		r.addRow(s.String(), formatBytes(bytes), formatPercent(bytes/inputs), formatBytes(bytes/float64(max(s.rows, s.cols))))
	}
	return nil
}

func allocatedBy(f func() error) (float64, error) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	err := f()
	runtime.ReadMemStats(&after)
	return float64(after.TotalAlloc - before.TotalAlloc), err
}

func cyclicBytes[T realconv.Float](workers int) func(size) (float64, error) {
	return func(s size) (float64, error) {
		y, x := noise[T](s, 1), noise[T](s, 2)
		return allocatedBy(func() error {
			plan, err := realconv.NewPlan[T](s.rows, s.cols, &realconv.PlanOptions{Workers: workers})
			if err != nil {
				return err
			}
			return plan.ConvolveInPlace(y, x)
		})
	}
}

// filterBytes returns what it costs to make a Filter and use it once.
func filterBytes[T realconv.Float](use func(*realconv.Filter[T]) error) (float64, error) {
	k, opt := weights[T](memoryKernel), sameMirror(realconv.Auto)
	opt.Workers = 2
	return allocatedBy(func() error {
		f, err := realconv.NewFilter(k, &opt)
		if err != nil {
			return err
		}
		return use(f)
	})
}

func inPlaceFilterBytes[T realconv.Float](s size) (float64, error) {
	x := noise[T](s, 1)
	return filterBytes(func(f *realconv.Filter[T]) error { return f.Apply(x, x) })
}

func streamBytes[T realconv.Float](s size) (float64, error) {
	row := noise[T](size{1, s.cols}, 1).Data
	read := func(_ int, band realconv.Matrix[T]) error {
		for r := range band.Rows {
			copy(band.Row(r), row)
		}
		return nil
	}
	discard := func(int, realconv.Matrix[T]) error { return nil }
	return filterBytes(func(f *realconv.Filter[T]) error {
		return f.Stream(context.Background(), s.rows, s.cols, read, discard)
	})
}

func warmAllocations[T realconv.Float](s size) (float64, error) {
	y, x := noise[T](s, 1), shift[T](s)
	plan, err := realconv.NewPlan[T](s.rows, s.cols, &oneThread)
	if err != nil {
		return 0, err
	}
	k, err := plan.Prepare(x)
	if err != nil {
		return 0, err
	}
	opt := sameMirror(realconv.Auto)
	f, err := realconv.NewFilter(weights[T](memoryKernel), &opt)
	if err != nil {
		return 0, err
	}
	src := noise[T](s, 2) // y grows huge, and the first huge sample costs a Filter its other tiles
	runtime.GC()
	count := testing.AllocsPerRun(2, func() {
		err = errors.Join(err, plan.ConvolveInPlace(y, x), k.Convolve(y), f.Apply(x, src))
	})
	return count, err
}
