package linear

import (
	"fmt"
	"math"
	"sync"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/lru"
	"github.com/realconv/realconv/internal/mem"
	"github.com/realconv/realconv/internal/par"
)

// A layout is a task with its shape: all that memory and threads depend on.
type layout[T Float] struct {
	set     *simd.Set[T]
	task    task
	shape   shape
	method  method[T]
	traits  *traits
	workers int // the user's limit
}

// A plan is a config made ready for one scope.
type plan[T Float] struct {
	layout[T]
	config     config[T] // with its kernel folded
	correlator correlator[T]
	gain       int // the correlator's results are to be multiplied by 2^gain

	// confining sums doubtful outputs again. It is prepared when the first is found.
	confining     correlator[T]
	confiningOnce sync.Once

	jobs mem.Pool[job[T]]
}

// taskOf returns the task of c in a scope.
func (c *config[T]) taskOf(s scope) task {
	return task{scope: s, kernel: c.kernel.form(), grow: c.growth(), borders: c.borders(), missing: c.missing, method: c.method}
}

// folded returns t with its kernel as config.fold leaves it, if it folds.
func (t task) folded() task {
	k, in := t.kernel.size, t.scope.in
	if short := (size{foldedLength(t.borders.rows, in.rows, k.rows), foldedLength(t.borders.cols, in.cols, k.cols)}); t.folds() && short != k {
		t.kernel = form{size: short, factored: true}
	}
	return t
}

// A question is all that a search depends on.
type question struct {
	set     string
	element int // its size in bytes
	task    task
}

// answers has the shapes of the latest searches, which may take a fifth of a single call.
var answers lru.Cache[question, shape]

// newLayout chooses the shape of a task.
func newLayout[T Float](set *simd.Set[T], t task, workers int) (layout[T], error) {
	q := question{set.Name, mem.Size[T](), t.folded()}
	chosen, ok := answers.Get(q)
	if !ok {
		s := &search[T]{set: set, task: q.task}
		if s.run(); math.IsInf(s.best.time, 1) {
			return layout[T]{}, fmt.Errorf("method %q cannot use this kernel", t.method)
		}
		chosen = s.best
		answers.Put(q, chosen, 0)
	}
	return layoutOf(set, q.task, chosen, workers), nil
}

func layoutOf[T Float](set *simd.Set[T], t task, chosen shape, workers int) layout[T] {
	m := methods[T]()[chosen.method]
	return layout[T]{set: set, task: t, shape: chosen, method: m, traits: m.Traits(), workers: workers}
}

func newPlan[T Float](c *config[T], s scope) (*plan[T], error) {
	l, err := newLayout(c.set, c.taskOf(s), c.workers)
	if err != nil {
		return nil, err
	}
	if tile := l.shape.tile; !mem.Fits[T](int64(tile.rows)+2, int64(tile.cols)) {
		return nil, errTooLarge
	}
	return l.prepare(c), nil
}

// Interpolate divides by sums of the weights, which must stay far from the ends
// of the range: the binary exponent of Σ|k| is within these.
const leastDivisor, mostDivisor = -12, 20

// prepare returns the plan of l, whose task is that of c.
func (l *layout[T]) prepare(c *config[T]) *plan[T] {
	p := &plan[T]{layout: *l, config: *c}
	k := &p.config.kernel
	if l.task.kernel.size != (size{k.Rows, k.Cols}) {
		p.config.fold(l.task.scope.in)
	}
	e := exponentOf(k.totals.size) + k.exponent
	if e < l.traits.least || e > l.traits.most || c.missing.Interpolates() && (e < leastDivisor || e > mostDivisor) {
		p.gain = e
	}
	p.correlator = l.method.Prepare(p.order())
	return p
}

func (p *plan[T]) order() *order[T] {
	return &order[T]{
		set: p.set, kind: p.config.transform, kernel: &p.config.kernel, gain: p.gain, shape: &p.shape,
		calls: p.threads(p.task.scope.out.rows), threads: p.tileThreads(),
	}
}

// scaled turns a total of the kernel into that of the correlator's weights.
func (p *plan[T]) scaled(total float64) float64 {
	return math.Ldexp(total, p.config.kernel.exponent-p.gain)
}

// weighted returns what the correlator should give for a window that is x throughout.
func (p *plan[T]) weighted(x T) T {
	k := &p.config.kernel
	fraction, e := math.Frexp(float64(x))
	return T(math.Ldexp(fraction*k.totals.sum, e+k.exponent-p.gain))
}

// kernelSize returns the size of the kernel, and pieceSize that of a whole piece, upright.
func (l *layout[T]) kernelSize() size { return l.task.kernel.size }
func (l *layout[T]) pieceSize() size  { return l.shape.orientation.of(l.shape.piece) }

// threads returns how many threads suit so many rows of output.
func (l *layout[T]) threads(rows int) int {
	s := l.task.scope
	return par.Workers(l.workers, l.shape.time*float64(max(1, s.planes))*float64(rows)/float64(s.out.rows))
}

// tileThreads returns how many threads suit one tile. Only a method that takes
// it whole can share it among them.
func (l *layout[T]) tileThreads() int {
	if !l.traits.destroys {
		return 1
	}
	return par.Workers(l.workers, plane.Time[T](l.shape.tile.rows, l.shape.tile.cols))
}

// tiles returns how many tiles make an output of that size.
func (l *layout[T]) tiles(out size) int {
	piece := l.pieceSize()
	return ceilDiv(ceilDiv(out.rows, piece.rows)*ceilDiv(out.cols, piece.cols), l.shape.stack)
}
