package main

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/deconv"
	"github.com/realconv/realconv/internal/deblur"
	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/pixel"
	"github.com/realconv/realconv/internal/stack"
	"github.com/realconv/realconv/internal/sysmem"
)

// A deblurring is a deblurTask at work on one volume after another. Under a kernel
// with no depth, a volume is one plane.
type deblurring[T realconv.Float] struct {
	job     *job
	task    *deblurTask
	psf     []realconv.Matrix[T]
	options deconv.Options
	clipped T // the least sample that is saturated

	unit                  string // "plane" or "volume"
	begun                 int
	balances, backgrounds []float64 // those that were chosen
}

// newDeblurring loads the kernel, and fails unless there is room to restore a volume
// of the given size beside so many bytes of planes.
func newDeblurring[T realconv.Float](j *job, t *deblurTask, size stack.Size, held float64) (*deblurring[T], error) {
	d := &deblurring[T]{job: j, task: t, unit: "plane", clipped: T(t.saturation)}
	d.options = deconv.Options{Balance: t.balance, Iterations: t.iterations, Background: t.background, Workers: j.options.Workers}
	if j.linearLight {
		d.clipped, d.options.Background = T(pixel.ToLight(t.saturation)), pixel.ToLight(t.background)
	}
	if j.src.picture != nil {
		d.clipped *= 1 - 0x1p-20 // a level's fraction may have been rounded down
	}
	checkRoom := func(psf stack.Size) error {
		work := deblur.WienerBytes
		if t.method == withLucy {
			work = deblur.LucyBytes
		}
		element := binary.Size(T(0))
		if err := sysmem.Check(held + work(size, psf, element) + float64(element)*psf.Count()); err != nil {
			return fmt.Errorf("deblurring %s (%v) with -kernel %s %w", j.src.name, size, j.kernel.arg, err)
		}
		return nil
	}
	var err error
	if j.kernelHasDepth() {
		d.unit, err = "volume", d.loadVolumePSF(checkRoom)
	} else {
		err = d.loadPSF(checkRoom)
	}
	j.applied = &format.Kernel{Sum: 1}
	return d, err
}

func (d *deblurring[T]) loadVolumePSF(checkRoom func(psf stack.Size) error) error {
	k, err := loadVolumeKernel[T](d.job)
	if err != nil {
		return err
	}
	if err := checkRoom(k.size); err != nil {
		return err
	}
	if d.psf, err = k.dense(d.job.kernel); err != nil {
		return err
	}
	d.options.Anchor = d.job.options.Anchor
	noteRawPSF(d.job, d.psf)
	return nil
}

func (d *deblurring[T]) loadPSF(checkRoom func(psf stack.Size) error) error {
	j := d.job
	k, err := loadKernel[T](j)
	if err != nil {
		return err
	}
	if err := j.checkAnchor(k.size()); err != nil {
		return err
	}
	j.noteNarrowBlur()
	// Across a signal, the kernel is summed to one weight. That is the blur that the
	// filter gives such an input, with its default border.
	size, anchor := stack.Size{Planes: 1, Rows: int(k.size().rows), Cols: int(k.size().cols)}, j.options.Anchor
	if j.src.rows == 1 {
		size.Rows = 1
	}
	if j.src.cols == 1 {
		size.Cols = 1
	}
	if anchor != nil {
		d.options.Anchor = &realconv.Index{Row: anchor.Row % size.Rows, Col: anchor.Col % size.Cols}
	}
	if err := checkRoom(size); err != nil {
		return err
	}
	weights, err := k.matrix()
	if err != nil {
		return err
	}
	noteRawPSF(j, []realconv.Matrix[T]{weights})
	psf := realconv.NewMatrix[T](size.Rows, size.Cols)
	for r := range weights.Rows {
		for c, weight := range weights.Row(r) {
			psf.Row(r % size.Rows)[c%size.Cols] += weight
		}
	}
	d.psf = []realconv.Matrix[T]{psf}
	return nil
}

// manyNegative is the share of negative samples that is more than stray noise.
const manyNegative = 0.05

// restore deblurs the next volume in place. Its planes are dense. Missing samples
// become NaN, and saturated ones get their estimate.
func (d *deblurring[T]) restore(ctx context.Context, x []realconv.Matrix[T]) (err error) {
	j, opt := d.job, d.options
	d.begun++
	doing := fmt.Sprintf("deblurring %s %d", d.unit, d.begun)
	j.progress.begin(doing)
	c := takeCensus(x, d.clipped)
	if c.present == 0 {
		lack := "no samples"
		if c.saturated > 0 {
			lack += " below -saturation"
		}
		j.note(j.src.name, fmt.Sprintf("a %s has %s, and stays so", d.unit, lack))
		return nil
	}
	if c.saturated > 0 {
		leaveOut(x, d.clipped)
	}

	y := make([]realconv.Matrix[T], 1)
	if d.task.method == withLucy {
		if d.task.autoBackground {
			opt.Background = skyLevel(x, c.present)
			d.backgrounds = append(d.backgrounds, opt.Background)
		} else if opt.Background != 0 && !exceeds(x, T(opt.Background)) {
			j.note(j.src.name, fmt.Sprintf("a %s has no sample above -background, and becomes flat", d.unit))
		}
		if c.negative > manyNegative*c.present && opt.Background >= 0 {
			j.note(j.src.name, "many samples are negative, and -with lucy counts them as 0; put back any background that was subtracted, or use -with wiener")
		}
		opt.Progress = j.progress.advance
		y, err = deconv.RichardsonLucyVolume(ctx, x, d.psf, &opt)
	} else {
		// Wiener stops long before its most steps, so a share of them would mislead.
		opt.Progress = func(done, _ int) { j.progress.begin(fmt.Sprintf("%s, step %d", doing, done)) }
		var balance float64
		if y[0], balance, err = deconv.Wiener(ctx, x[0], d.psf[0], &opt); opt.Balance == 0 {
			d.balances = append(d.balances, balance)
		}
	}
	if err != nil {
		return d.explain(err)
	}
	for p, m := range y {
		for i, v := range m.Data {
			if !math.IsNaN(float64(x[p].Data[i])) {
				x[p].Data[i] = v
			}
		}
	}
	return nil
}

// explain puts an error of package deconv in the command's terms.
func (d *deblurring[T]) explain(err error) error {
	j := d.job
	text, advice, _ := strings.Cut(err.Error(), "; if it is a picture")
	text = strings.NewReplacer("deconv: ", "", "psf", "the kernel", "RichardsonLucy", "-with lucy").Replace(text)
	if advice != "" && j.kernel.isFile() {
		text += "; " + measuredAdvice(j.kernel)
	}
	if errors.Is(err, realconv.ErrKernel) {
		return fmt.Errorf("-kernel %s: %s", j.kernel.arg, text)
	}
	return j.src.explain(errors.New(text))
}

// noteChoices prints the balances or the backgrounds that were chosen.
func (d *deblurring[T]) noteChoices() {
	const flattening = 1e6 // a balance that leaves no detail under 200 samples long
	j := d.job
	if len(d.balances) > 0 {
		text := listOrRange("%.3g", d.balances)
		if slices.Max(d.balances) >= flattening {
			text += "; that flattens the result, since under this kernel the data looks like noise: narrow it, or give a -balance"
		}
		j.note(j.src.name, "the chosen balance is "+text)
	}
	if len(d.backgrounds) > 0 {
		for i, level := range d.backgrounds {
			if j.linearLight {
				d.backgrounds[i] = pixel.FromLight(level)
			}
		}
		j.note(j.src.name, "the background is "+listOrRange("%.6g", d.backgrounds))
	}
}

// listOrRange prints each of a few values, or the range of many.
func listOrRange(verb string, values []float64) string {
	const mostListed = 4
	if len(values) > mostListed {
		return fmt.Sprintf("from "+verb+" to "+verb, slices.Min(values), slices.Max(values))
	}
	return strings.ReplaceAll(strings.Trim(fmt.Sprintf(verb, values), "[]"), " ", ", ")
}
