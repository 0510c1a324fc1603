package find

import (
	"context"

	"github.com/realconv/realconv/internal/front"
	"github.com/realconv/realconv/internal/mem"
)

// InMatrix is match.Find.
func InMatrix[T front.Float](ctx context.Context, x, template front.Matrix[T], minScore float64, opt *Options) (Hits, error) {
	if single, ok := any(x).(front.Matrix[float32]); ok {
		return inMatrix32(ctx, single, any(template).(front.Matrix[float32]), minScore, opt)
	}
	return inMatrix64(ctx, any(x).(front.Matrix[float64]), any(template).(front.Matrix[float64]), minScore, opt)
}

// Scores is match.Scores.
func Scores[T front.Float](x, template front.Matrix[T], opt *Options) (front.Matrix[T], error) {
	var result front.Matrix[T]
	var err error
	switch result := any(&result).(type) {
	case *front.Matrix[float32]:
		*result, err = scores32(any(x).(front.Matrix[float32]), any(template).(front.Matrix[float32]), opt)
	case *front.Matrix[float64]:
		*result, err = scores64(any(x).(front.Matrix[float64]), any(template).(front.Matrix[float64]), opt)
	}
	return result, err
}

// These keep the work from being compiled again in every caller.

//go:noinline
func inMatrix32(ctx context.Context, x, template front.Matrix[float32], minScore float64, opt *Options) (Hits, error) {
	return inMatrix(ctx, x, template, minScore, opt)
}

//go:noinline
func inMatrix64(ctx context.Context, x, template front.Matrix[float64], minScore float64, opt *Options) (Hits, error) {
	return inMatrix(ctx, x, template, minScore, opt)
}

//go:noinline
func scores32(x, template front.Matrix[float32], opt *Options) (front.Matrix[float32], error) {
	return scores(x, template, opt)
}

//go:noinline
func scores64(x, template front.Matrix[float64], opt *Options) (front.Matrix[float64], error) {
	return scores(x, template, opt)
}

func inMatrix[T front.Float](ctx context.Context, x, template front.Matrix[T], minScore float64, opt *Options) (Hits, error) {
	if err := checkMinScore(minScore); err != nil {
		return Hits{}, err
	}
	src, g, err := matrixSearch(x, template, opt)
	if err != nil {
		return Hits{}, err
	}
	j := job{templates: [][]*pattern{g.patterns}, groups: []*group{g}, sources: []*source{src}}
	return j.find(ctx, minScore, opt)
}

func scores[T front.Float](x, template front.Matrix[T], opt *Options) (front.Matrix[T], error) {
	opt = &Options{Workers: opt.Workers, Set: opt.Set} // the others are about matches
	src, g, err := matrixSearch(x, template, opt)
	if err != nil {
		return front.Matrix[T]{}, err
	}
	windows := src.windows(g.patterns[0].size)
	m := front.Matrix[T]{Rows: windows.rows, Cols: windows.cols, Data: mem.Aligned[T](windows.area()), Stride: windows.cols}
	return m, g.search(&call{ctx: context.Background(), options: opt}, src, func(int) sink { return scoreMap[T](m) })
}

func matrixSearch[T front.Float](x, template front.Matrix[T], opt *Options) (*source, *group, error) {
	if err := front.CheckMatrix(check, "x", x); err != nil {
		return nil, nil, err
	}
	if err := front.CheckMatrix(check, "template", template); err != nil {
		return nil, nil, err
	}
	src, t := matrixSource(front.Trim(x)), matrixSource(front.Trim(template))
	if !t.fitsIn(src.size) {
		return nil, nil, check.Fail(front.ErrShape, "template is %v, which does not fit in x, of %v", t.size, src.size)
	}
	if err := checkScratch("template", t.size, opt); err != nil {
		return nil, nil, err
	}
	p, err := newPattern("template", t, opt)
	if err != nil {
		return nil, nil, err
	}
	return src, &group{patterns: []*pattern{p}, channels: 1}, nil
}
