package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"image"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/imageconv"
	"github.com/realconv/realconv/internal/fault"
	"github.com/realconv/realconv/internal/find"
	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/picture"
	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/sysmem"
)

var findCommand = &subcommand{name: "find", files: []string{"TEMPLATE", "INPUT"}, help: findHelp, define: defineFind}

const findHelp = `usage: realconv find [flags] TEMPLATE INPUT
Prints where TEMPLATE is in INPUT, best first, as x,y,score,rms. x and y are
the column and row of its top left, from 0. score runs from -1 to 1, and takes
no notice of brightness and contrast; rms does, and is 0 for an exact copy.
Both files are pictures or rasters. Transparent or missing parts of TEMPLATE
are left out. In a picture, a one-colour icon is found by shape, in any colour.
  -min-score S   the least score to print, from -1 to 1 (default 0.9)
  -max-rms V     the greatest rms, from 0 to 1 for pictures; needed to find a
                 patch of one colour (default 0: no limit)
  -scales LIST   try a picture at these scales, and print a fifth column, scale
  -gray          compare only the luma of pictures, which is quicker
  -limit N       print at most N places (default 0: all)
` + inputHelp + `The exit status is 3 if no place is found.
  realconv find -scales 1,1.25,1.5 button.png screen.png
  realconv find -min-score -1 -limit 1 crater.npy dem.tif
`

// findTask prints the places of TEMPLATE in INPUT.
type findTask struct {
	minScore float64
	options  find.Options
	scales   scaleList // nil unless it is given
}

// A scaleList is the value of -scales.
type scaleList []float64

func (l *scaleList) String() string {
	return strings.Trim(strings.ReplaceAll(fmt.Sprint(*l), " ", ","), "[]")
}

func (l *scaleList) Set(text string) error {
	*l = nil
	for word := range strings.SplitSeq(text, ",") {
		scale, err := strconv.ParseFloat(strings.TrimSpace(word), 64)
		if err != nil || !(scale > 0 && scale <= math.MaxFloat64) {
			return errors.New("want positive numbers, such as 1,1.25,1.5")
		}
		*l = append(*l, scale)
	}
	return nil
}

func defineFind(flags *flag.FlagSet, _ *config) task {
	t := new(findTask)
	flags.Float64Var(&t.minScore, "min-score", 0.9, "")
	flags.Float64Var(&t.options.MaxRMS, "max-rms", 0, "")
	flags.Var(&t.scales, "scales", "")
	flags.BoolVar(&t.options.Gray, "gray", false, "")
	flags.IntVar(&t.options.Limit, "limit", 0, "")
	return t
}

func (t *findTask) check(*config) error {
	switch {
	case !(math.Abs(t.minScore) <= 1):
		return usagef("-min-score is %v, but must be from -1 to 1", t.minScore)
	case !(t.options.MaxRMS >= 0):
		return usagef("-max-rms is %v, but must be 0 or more", t.options.MaxRMS)
	case t.options.Limit < 0:
		return usagef("-limit is %d, but must be 0 or more", t.options.Limit)
	}
	return nil
}

// A finder is a search for TEMPLATE in INPUT, which are both in memory.
type finder struct {
	search func(ctx context.Context, minScore float64, opt *find.Options) (find.Hits, error)
	origin image.Point // of INPUT, in the coordinates of the hits
}

func (t *findTask) run(ctx context.Context, j *job) error {
	f, err := t.load(j)
	if err != nil {
		return err
	}
	j.progress.begin("finding")
	opt := t.options
	opt.Workers, opt.Room = j.options.Workers, roomToFind
	hits, err := f.search(ctx, t.minScore, &opt)
	if err == nil {
		const lineBytes = 2 * 40 // since the buffer doubles
		if full := sysmem.Check(lineBytes * float64(hits.Len())); full != nil {
			err = find.TooManyError{Err: full}
		}
	}
	if err != nil {
		return explainFind(j, err)
	}
	t.print(j, hits, f.origin)
	if hits.Len() > 0 {
		return nil
	}

	// Say how near the best place came.
	if opt.Limit = 1; opt.MaxRMS > 0 {
		opt.MaxRMS = math.Inf(1)
	}
	if hits, err = f.search(ctx, -1, &opt); err != nil {
		return explainFind(j, err)
	}
	why := "every window has a missing sample"
	for best := range hits.All() {
		at := best.Bounds.Min.Sub(f.origin)
		why = fmt.Sprintf("the best score is %.6g, at %d,%d, and -min-score is %v", best.Score, at.X, at.Y, t.minScore)
		if opt.MaxRMS > 0 {
			if best.Score == 0 { // as for a flat template, to which -min-score does not apply
				why = fmt.Sprintf("the best place is at %d,%d, with a score of 0", at.X, at.Y)
			}
			why += fmt.Sprintf("; its rms is %.6g, and -max-rms is %v", best.RMS, t.options.MaxRMS)
		}
	}
	return noResultf("%s is not in %s: %s", j.inputs[0].name, j.src.name, why)
}

func (t *findTask) print(j *job, hits find.Hits, origin image.Point) {
	j.printed.WriteString("x,y,score,rms")
	if t.scales != nil {
		j.printed.WriteString(",scale")
	}
	for h := range hits.All() {
		at := h.Bounds.Min.Sub(origin)
		fmt.Fprintf(&j.printed, "\n%d,%d,%.6g,%.6g", at.X, at.Y, h.Score, h.RMS)
		if t.scales != nil {
			fmt.Fprintf(&j.printed, ",%v", t.scales[h.Scale])
		}
	}
	j.printed.WriteByte('\n')
}

// A noRoomError is that of sysmem.Check, for a search.
type noRoomError struct{ error }

func roomToFind(bytes float64) error {
	if err := sysmem.Check(bytes); err != nil {
		return noRoomError{err}
	}
	return nil
}

func explainFind(j *job, err error) error {
	template := j.inputs[0]
	switch {
	case errors.As(err, new(find.TooManyError)):
		return j.src.explain(fmt.Errorf("%v; give -limit, or raise -min-score", err))
	case errors.As(err, new(noRoomError)):
		return template.explain(fmt.Errorf("finding it %w", err))
	}
	return template.explain(fault.New(err, strings.Replace(withoutPackage(err).Error(), "MaxRMS", "-max-rms", 1)))
}

// load reads both files.
func (t *findTask) load(j *job) (finder, error) {
	template, scales := j.inputs[0], t.scales
	if scales == nil {
		scales = []float64{1}
	}
	least := func(side int) float64 { return math.Round(slices.Min(scales) * float64(side)) }
	tooLarge := least(template.rows) > float64(j.src.rows) || least(template.cols) > float64(j.src.cols)
	switch bothPictures := template.picture != nil && j.src.picture != nil; {
	case t.scales != nil && !bothPictures:
		return finder{}, usagef("-scales applies only where both files are pictures")
	case tooLarge && slices.Min(scales) > 1:
		return finder{}, fmt.Errorf("%s (%s) does not fit in %s (%s) at any of -scales, in which 1.25 means 125%%", template.name, template.sides(), j.src.name, j.src.sides())
	case tooLarge:
		return finder{}, fmt.Errorf("%s (%s) does not fit in %s (%s); the template comes first", template.name, template.sides(), j.src.name, j.src.sides())
	case bothPictures:
		return pictureFinder(j, template, scales)
	case template.exactInFloat32() && j.src.exactInFloat32():
		return matrixFinder[float32](j, template)
	}
	return matrixFinder[float64](j, template)
}

func pictureFinder(j *job, template *source, scales []float64) (finder, error) {
	var pictures [2]image.Image
	for i, s := range []*source{j.src, template} {
		var err error
		if pictures[i], err = s.decodeIfRoom(0); err != nil {
			return finder{}, err
		}
	}
	return finder{origin: pictures[0].Bounds().Min, search: func(ctx context.Context, minScore float64, opt *find.Options) (find.Hits, error) {
		f, err := find.NewFinder(pictures[1:], scales, opt)
		if err != nil {
			return find.Hits{}, err
		}
		return f.Find(ctx, pictures[0], minScore)
	}}, nil
}

func matrixFinder[T realconv.Float](j *job, template *source) (finder, error) {
	var matrices [2]realconv.Matrix[T]
	for i, s := range []*source{j.src, template} {
		var err error
		if s.picture != nil {
			_, matrices[i], err = readMaskedLuma[T](s)
		} else {
			matrices[i], err = readMatrix[T](j, s)
		}
		if err != nil {
			return finder{}, err
		}
		// Beside a picture, a grey raster too runs from 0 to 1.
		if s.picture == nil && s.header.Look == format.Grey && (j.src.picture != nil || template.picture != nil) {
			white := T(math.Ldexp(1, 8*s.header.Type.Size()) - 1)
			for k := range matrices[i].Data {
				matrices[i].Data[k] /= white
			}
		}
	}
	return finder{search: func(ctx context.Context, minScore float64, opt *find.Options) (find.Hits, error) {
		return find.InMatrix(ctx, front.Matrix[T](matrices[0]), front.Matrix[T](matrices[1]), minScore, opt)
	}}, nil
}

// withoutPackage drops the name of package match from one of its errors.
func withoutPackage(err error) error {
	return fault.New(err, strings.TrimPrefix(err.Error(), "match: "))
}

func (s *source) sides() string { return fmt.Sprintf("%d wide, %d high", s.cols, s.rows) }

// exactInFloat32 reports whether float32 holds every sample, or a picture's luma well enough.
func (s *source) exactInFloat32() bool { return s.picture != nil || s.header.ExactInFloat32() }

// decodeIfRoom decodes a picture, unless it and so many more bytes would not fit.
func (s *source) decodeIfRoom(more float64) (image.Image, error) {
	if err := sysmem.Check(s.picture.bytes + more); err != nil {
		return nil, s.explain(fmt.Errorf("holding its %d×%d pixels %w", s.cols, s.rows, err))
	}
	return s.decode()
}

// readMaskedLuma returns a picture, and the luma of its straight colours with NaN
// wherever alpha is below a half.
func readMaskedLuma[T realconv.Float](s *source) (img image.Image, luma realconv.Matrix[T], err error) {
	if img, err = s.decodeIfRoom(matrixBytes[T](s.size())); err != nil {
		return nil, luma, err
	}
	luma = imageconv.Luma[T](img)
	if picture.Opaque(img) {
		return img, luma, nil
	}
	origin := img.Bounds().Min
	for r := range luma.Rows {
		row := luma.Row(r)
		for c := range row {
			if alpha := straightAt(img, origin.X+c, origin.Y+r)[colourPlanes]; alpha <= math.MaxUint16/2 {
				row[c] = T(math.NaN())
			} else {
				row[c] *= math.MaxUint16 / T(alpha)
			}
		}
	}
	return img, luma, nil
}
