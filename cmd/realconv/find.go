package main

import (
	"context"
	"flag"
	"fmt"
	"image"
	"math"
	"strings"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/imageconv"
	"github.com/realconv/realconv/internal/fault"
	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/picture"
	"github.com/realconv/realconv/internal/sysmem"
	"github.com/realconv/realconv/match"
)

var findCommand = &subcommand{name: "find", files: []string{"TEMPLATE", "INPUT"}, help: findHelp, define: defineFind}

const findHelp = `usage: realconv find [flags] TEMPLATE INPUT
Prints where TEMPLATE is in INPUT, best first, as x,y,score,rms. x and y are
the column and row of its top left, from 0. score runs from -1 to 1, and takes
no notice of brightness and contrast; rms does, and is 0 for an exact copy.
Both files are pictures or rasters. Transparent or missing parts of TEMPLATE
are left out. It must be at the same scale and angle as in INPUT.
  -min-score S   the least score to print, from -1 to 1 (default 0.9)
  -limit N       print at most N places (default 0: all)
` + inputHelp + `The exit status is 3 if no place is found.
  realconv find button.png screen.png
  realconv find -min-score -1 -limit 1 crater.npy dem.tif
`

// findTask prints the places of TEMPLATE in INPUT.
type findTask struct {
	minScore float64
	limit    int
}

func defineFind(flags *flag.FlagSet, _ *config) task {
	t := new(findTask)
	flags.Float64Var(&t.minScore, "min-score", 0.9, "")
	flags.IntVar(&t.limit, "limit", 0, "")
	return t
}

func (t *findTask) check(*config) error {
	switch {
	case !(math.Abs(t.minScore) <= 1):
		return usagef("-min-score is %v, but must be from -1 to 1", t.minScore)
	case t.limit < 0:
		return usagef("-limit is %d, but must be 0 or more", t.limit)
	}
	return nil
}

// A finder is match.Find or match.FindImage, with its operands.
type finder func(minScore float64, opt *match.Options) ([]match.Match, error)

func (t *findTask) run(_ context.Context, j *job) error {
	template := j.inputs[0]
	if template.rows > j.src.rows || template.cols > j.src.cols {
		return fmt.Errorf("%s (%s) does not fit in %s (%s); the template comes first", template.name, template.sides(), j.src.name, j.src.sides())
	}
	load := matrixFinder[float64]
	switch {
	case template.picture != nil && j.src.picture != nil:
		load = pictureFinder
	case template.exactInFloat32() && j.src.exactInFloat32():
		load = matrixFinder[float32]
	}
	find, err := load(j, template)
	if err != nil {
		return err
	}
	// A tile of up to four times the template's area is held in float64 some
	// five times over, for each channel.
	const bytesPerSample = 4 * 8 * 5
	channels := 1.0
	if template.picture != nil && j.src.picture != nil {
		channels = colourPlanes
	}
	if err := sysmem.Check(bytesPerSample * channels * min(template.size().area(), j.src.size().area()/4)); err != nil {
		return template.explain(fmt.Errorf("finding it %w", err))
	}
	j.progress.begin("finding")
	matches, err := find(t.minScore, &match.Options{Limit: t.limit, Workers: j.options.Workers})
	if err != nil {
		return template.explain(withoutPackage(err))
	}
	fmt.Fprintln(&j.printed, "x,y,score,rms")
	for _, m := range matches {
		fmt.Fprintf(&j.printed, "%d,%d,%.6g,%.6g\n", m.Bounds.Min.X, m.Bounds.Min.Y, m.Score, m.RMS)
	}
	if len(matches) > 0 {
		return nil
	}
	best, err := find(-1, &match.Options{Limit: 1, Workers: j.options.Workers})
	if err != nil {
		return err
	}
	why := "every window has a missing sample"
	if len(best) > 0 {
		why = fmt.Sprintf("the best score is %.6g, at %d,%d, and -min-score is %v", best[0].Score, best[0].Bounds.Min.X, best[0].Bounds.Min.Y, t.minScore)
	}
	return noResultf("%s is not in %s: %s", template.name, j.src.name, why)
}

func pictureFinder(j *job, template *source) (finder, error) {
	var pictures [2]image.Image
	for i, s := range []*source{j.src, template} {
		var err error
		if pictures[i], err = s.decodeIfRoom(0); err != nil {
			return nil, err
		}
	}
	return func(minScore float64, opt *match.Options) ([]match.Match, error) {
		matches, err := match.FindImage(pictures[0], pictures[1], minScore, opt)
		for i := range matches {
			matches[i].Bounds = matches[i].Bounds.Sub(pictures[0].Bounds().Min)
		}
		return matches, err
	}, nil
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
			return nil, err
		}
		// Beside a picture, a grey raster too runs from 0 to 1.
		if s.picture == nil && s.header.Look == format.Grey && (j.src.picture != nil || template.picture != nil) {
			white := T(math.Ldexp(1, 8*s.header.Type.Size()) - 1)
			for k := range matrices[i].Data {
				matrices[i].Data[k] /= white
			}
		}
	}
	return func(minScore float64, opt *match.Options) ([]match.Match, error) {
		return match.Find(matrices[0], matrices[1], minScore, opt)
	}, nil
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
