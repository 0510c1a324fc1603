package main

import (
	"context"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/internal/dataset"
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/stack"
	"github.com/realconv/realconv/internal/sysmem"
)

// filterVolumes is the filter with a kernel that has depth.
func (j *job) filterVolumes(ctx context.Context) error {
	in, err := j.findVolumes()
	if err != nil {
		return err
	}
	if err := j.checkMatrixJob(j.src.name); err != nil {
		return err
	}
	if err := j.refuse("does not apply with a kernel of three dimensions", "method", "transform"); err != nil {
		return err
	}
	if j.inFloat32() {
		return filterVolumes[float32](ctx, j, in)
	}
	return filterVolumes[float64](ctx, j, in)
}

// A volumeFiltering is a job whose kernel has depth, once it has its filter.
type volumeFiltering[T realconv.Float] struct {
	*job
	weights volumeKernel[T]
	filter  stack.Filter[T]
	in, out volumeSet
	first   stack.Size // the input that lies where the first output does
	spec    dataset.Spec
	gaps    *gapCount
}

func filterVolumes[T realconv.Float](ctx context.Context, j *job, in volumeSet) (err error) {
	if fill := j.options.Fill; math.IsInf(float64(T(fill)), 0) && !math.IsInf(fill, 0) {
		return usagef("-fill %v is too large for %s, which is float32", fill, j.src.name)
	}
	f := &volumeFiltering[T]{job: j, in: in, out: in, gaps: j.newGapCount()}
	if f.weights, err = loadVolumeKernel[T](j); err != nil {
		return err
	}
	options := front.OptionsOf(&j.options)
	if f.filter, err = stack.New(f.weights.weights(), &options); err != nil {
		return fmt.Errorf("-kernel %s: %s", j.kernel.arg, strings.TrimPrefix(err.Error(), "volume: "))
	}
	if f.out.size, err = f.filter.OutputSize("the volume", in.size); err != nil {
		return fmt.Errorf("%s: %s", j.src.name, strings.NewReplacer("volume: ", "", "k is", "the kernel is", "Mode", "-mode").Replace(err.Error()))
	}
	if planes := float64(in.groups) * float64(in.members) * float64(f.out.size.Planes); planes > format.MaxSide {
		return j.src.explain(fmt.Errorf("the result would have %.0f planes", planes))
	} else if j.format.picture != "" && planes != 1 && planes != colourPlanes {
		return j.src.explain(fmt.Errorf("the result would have %.0f planes, but a picture is made from 1 or %d", planes, colourPlanes))
	}
	f.describeOutput()

	j.progress.begin("filtering")
	if j.format.raster.IsFolder() {
		err = f.byChunks(ctx)
	} else {
		err = f.byPlanes(ctx)
	}
	j.noteGrownGaps(f.gaps)
	return err
}

// describeOutput sets first and spec.
func (f *volumeFiltering[T]) describeOutput() {
	// The outputs of Same lie on the inputs. Full has (K − 1)/2 more before them, and Valid K/2 fewer.
	first := func(weights int) int {
		return map[realconv.Mode]int{realconv.Full: -(weights - 1) / 2, realconv.Valid: weights / 2}[f.options.Mode]
	}
	k := f.weights.size
	f.first = stack.Size{Planes: first(k.Planes), Rows: first(k.Rows), Cols: first(k.Cols)}
	f.spec = f.outputSpec(f.out.size.Rows, f.out.size.Cols)
	f.spec.Row, f.spec.Col = float64(f.first.Rows), float64(f.first.Cols)

	f.spec.Axes = slices.Clone(f.spec.Axes)
	depth := &f.spec.Axes[f.in.axis]
	if f.spec.Axes.HasPlanesLast() {
		depth = &f.spec.Axes[len(f.spec.Axes)-1]
	}
	depth.Len = f.out.size.Planes
	f.spec.Starts = make([]int, len(f.spec.Axes.PlaneAxes()))
	f.spec.Starts[f.in.axis] = f.first.Planes
}

// checkRoom fails unless there is room for so many bytes beside the reader's.
func (f *volumeFiltering[T]) checkRoom(bytes float64, advice string) error {
	if err := sysmem.Check(bytes + float64(f.src.header.ReaderBytes)); err != nil {
		return fmt.Errorf("filtering %s (%v) with -kernel %s %w; %s", f.src.name, f.in.size, f.kernel.arg, err, advice)
	}
	return nil
}

func (f *volumeFiltering[T]) planeBytes() float64 {
	return matrixBytes[T](sizeOf(f.out.size.Rows, f.out.size.Cols))
}

// byPlanes writes the planes of the output in order. It holds a few times as many as the kernel has.
func (f *volumeFiltering[T]) byPlanes(ctx context.Context) error {
	planes := f.out.groups * f.out.members * f.out.size.Planes
	slab := f.slab(f.out.size.Rows, f.out.size.Cols)
	bytes, route := f.filter.StreamBytes(f.in.size), f.stream
	if f.in.members > 1 {
		bytes = f.filter.RegionBytes(f.in.size, slab) + float64(f.in.members*slab.Planes)*f.planeBytes()
		route = f.interleave
	}
	// Standard output cannot be taken back, and a picture's scale needs every value.
	holdsAll := f.output == stdio || f.format.picture != ""
	if holdsAll {
		bytes += float64(planes) * f.planeBytes()
	}
	if err := f.checkRoom(bytes, "a .zarr OUTPUT is computed a chunk at a time"); err != nil {
		return err
	}
	if holdsAll {
		var all []realconv.Matrix[T]
		err := route(ctx, func(m realconv.Matrix[T]) error {
			all = append(all, m.Clone())
			return nil
		})
		if err != nil {
			return err
		}
		return writePlanesAs(f.job, all, f.spec)
	}

	w, err := f.startOutput(f.spec)
	if err != nil {
		return err
	}
	written := 0
	err = route(ctx, func(m realconv.Matrix[T]) error {
		written++
		f.progress.advanceTo(float64(written) / float64(planes))
		return f.explainOutput(w.Write(gridOf(m)))
	})
	if err != nil {
		return err
	}
	return f.explainOutput(w.Close())
}

// stream filters volumes whose planes lie next to each other, and reads each plane once.
func (f *volumeFiltering[T]) stream(ctx context.Context, write func(realconv.Matrix[T]) error) error {
	if f.src.header.Sequential && f.options.Border != realconv.Wrap {
		f.src.file.ReadOnce()
	}
	for group := range f.in.groups {
		err := f.filter.Stream(ctx, f.in.size, func(depth int, values plane.View[T]) error {
			m := realconv.Matrix[T](values)
			err := readRectangle(f.job, f.src, m, f.in.plane(group, depth, 0), realconv.Index{})
			f.gaps.addInput(gridOf(m))
			return err
		}, func(_ int, values plane.View[T]) error {
			f.gaps.addOutput(gridOf(realconv.Matrix[T](values)))
			return write(realconv.Matrix[T](values))
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// interleave filters volumes whose planes take turns, as the channels of a microscope's
// do. It computes a slab of each, and then writes their planes in turn.
func (f *volumeFiltering[T]) interleave(ctx context.Context, write func(realconv.Matrix[T]) error) error {
	slab := f.slab(f.out.size.Rows, f.out.size.Cols)
	slabs := make([][]realconv.Matrix[T], f.in.members)
	for member := range slabs {
		slabs[member] = newPlanes[T](slab)
	}
	for group := range f.in.groups {
		for first := 0; first < f.out.size.Planes; first += slab.Planes {
			count := min(slab.Planes, f.out.size.Planes-first)
			for member, planes := range slabs {
				if err := f.applyRegion(ctx, planes[:count], group, member, stack.Size{Planes: first}); err != nil {
					return err
				}
			}
			for i := range count * len(slabs) {
				if err := write(slabs[i%len(slabs)][i/len(slabs)]); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// slabValues is the size of a slab, unless the kernel calls for more.
const slabValues = 1 << 24

// slab returns the size of the outputs that are computed together, given that of their
// planes. The deeper it is, the less of the input is read twice.
func (f *volumeFiltering[T]) slab(rows, cols int) stack.Size {
	weights := float64(f.weights.size.Planes)
	planes := max(weights, min(max(16, 2*weights), slabValues/sizeOf(rows, cols).area()))
	return stack.Size{Planes: int(min(planes, float64(f.out.size.Planes))), Rows: rows, Cols: cols}
}

func newPlanes[T realconv.Float](s stack.Size) []realconv.Matrix[T] {
	planes := make([]realconv.Matrix[T], s.Planes)
	for p := range planes {
		planes[p] = realconv.NewMatrix[T](s.Rows, s.Cols)
	}
	return planes
}

// applyRegion fills dst with the outputs of one volume from at on.
func (f *volumeFiltering[T]) applyRegion(ctx context.Context, dst []realconv.Matrix[T], group, member int, at stack.Size) error {
	// Halos overlap, so only the samples that lie under dst are counted as its input.
	firstUnder := at.Planes + f.first.Planes
	under := image.Rect(0, 0, dst[0].Cols, dst[0].Rows).Add(image.Pt(at.Cols+f.first.Cols, at.Rows+f.first.Rows))
	err := f.filter.ApplyRegion(ctx, viewsOf(dst), at, f.in.size, func(at stack.Size, values plane.View[T]) error {
		part := realconv.Matrix[T](values)
		err := readRectangle(f.job, f.src, part, f.in.plane(group, at.Planes, member), realconv.Index{Row: at.Rows, Col: at.Cols})
		r := under.Sub(image.Pt(at.Cols, at.Rows)).Intersect(image.Rect(0, 0, part.Cols, part.Rows))
		if !r.Empty() && firstUnder <= at.Planes && at.Planes < firstUnder+len(dst) {
			f.gaps.addInput(gridOf(part).Part(r.Min.Y, r.Min.X, r.Dy(), r.Dx()))
		}
		return err
	})
	for _, m := range dst {
		f.gaps.addOutput(gridOf(m))
	}
	return err
}
