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

// A blueprint is a task with its tiling. It settles the memory and the threads of a call.
type blueprint[T Float] struct {
	set     *simd.Set[T]
	task    task
	tiling  tiling
	method  method[T]
	traits  *traits
	workers int // the user's limit
}

// A plan is a config made ready for one scope.
type plan[T Float] struct {
	blueprint[T]
	config     config[T] // with its kernel folded
	correlator correlator[T]
	gain       int // the correlator's results are to be multiplied by 2^gain

	// resummer is the local correlator of resum.go. It is prepared when it is first needed.
	resummer     correlator[T]
	resummerOnce sync.Once

	jobs mem.Pool[job[T]]
}

// taskOf returns the task of c in a scope.
func (c *config[T]) taskOf(s scope) task {
	return task{scope: s, kernel: c.kernel.structure(), grow: c.growth(), borders: c.borders(), missing: c.missing, method: c.method}
}

// folded returns t with the kernel that config.fold would leave.
func (t task) folded() task {
	k, in := t.kernel.size, t.scope.in
	if short := (size{foldedLength(t.borders.rows, in.rows, k.rows), foldedLength(t.borders.cols, in.cols, k.cols)}); t.folds() && short != k {
		t.kernel = structure{size: short, factored: true}
	}
	return t
}

// A question is everything that the result of a search depends on.
type question struct {
	set     string
	element int // its size in bytes
	task    task
}

// answers caches the results of the latest searches, since a search can take a fifth
// of the time of a single call.
var answers lru.Cache[question, tiling]

// newBlueprint chooses the tiling of a task.
func newBlueprint[T Float](set *simd.Set[T], t task, workers int) (blueprint[T], error) {
	q := question{set.Name, mem.Size[T](), t.folded()}
	chosen, ok := answers.Get(q)
	if !ok {
		s := &search[T]{set: set, task: q.task}
		if s.run(); math.IsInf(s.best.time, 1) {
			return blueprint[T]{}, fmt.Errorf("method %q cannot use this kernel", t.method)
		}
		chosen = s.best
		answers.Put(q, chosen, 0)
	}
	return blueprintOf(set, q.task, chosen, workers), nil
}

func blueprintOf[T Float](set *simd.Set[T], t task, chosen tiling, workers int) blueprint[T] {
	m := methods[T]()[chosen.method]
	return blueprint[T]{set: set, task: t, tiling: chosen, method: m, traits: m.Traits(), workers: workers}
}

func newPlan[T Float](c *config[T], s scope) (*plan[T], error) {
	l, err := newBlueprint(c.set, c.taskOf(s), c.workers)
	if err != nil {
		return nil, err
	}
	if tile := l.tiling.tile; !mem.Fits[T](int64(tile.rows)+2, int64(tile.cols)) {
		return nil, errTooLarge
	}
	return l.prepare(c), nil
}

// Interpolate divides by sums of the weights, which must stay far from the ends
// of the range: the binary exponent of Σ|k| is within these.
const leastDivisor, mostDivisor = -12, 20

// prepare returns the plan of l, whose task is that of c.
func (l *blueprint[T]) prepare(c *config[T]) *plan[T] {
	p := &plan[T]{blueprint: *l, config: *c}
	k := &p.config.kernel
	if l.task.kernel.size != (size{k.Rows, k.Cols}) {
		p.config.fold(l.task.scope.in)
	}
	e := exponentOf(k.totals.size) + k.exponent
	if e < l.traits.least || e > l.traits.most || c.missing.Interpolates() && (e < leastDivisor || e > mostDivisor) {
		p.gain = e
	}
	p.correlator = l.method.Prepare(p.request())
	return p
}

func (p *plan[T]) request() *request[T] {
	return &request[T]{
		set: p.set, kind: p.config.transform, kernel: &p.config.kernel, gain: p.gain, tiling: &p.tiling,
		calls: p.threads(p.task.scope.out.rows), threads: p.tileThreads(),
	}
}

// scaled converts one of the kernel's totals to the scale of the correlator's weights.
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
func (l *blueprint[T]) kernelSize() size { return l.task.kernel.size }
func (l *blueprint[T]) pieceSize() size  { return l.tiling.orientation.of(l.tiling.piece) }

// threads returns how many threads suit so many rows of output.
func (l *blueprint[T]) threads(rows int) int {
	s := l.task.scope
	return par.Workers(l.workers, l.tiling.time*float64(max(1, s.planes))*float64(rows)/float64(s.out.rows))
}

// tileThreads returns how many threads can usefully share one tile. Only the FFT, which
// works on the whole tile, can be shared.
func (l *blueprint[T]) tileThreads() int {
	if !l.traits.overwrites {
		return 1
	}
	return par.Workers(l.workers, plane.Time[T](l.tiling.tile.rows, l.tiling.tile.cols))
}

// tiles returns how many tiles make an output of that size.
func (l *blueprint[T]) tiles(out size) int {
	piece := l.pieceSize()
	return ceilDiv(ceilDiv(out.rows, piece.rows)*ceilDiv(out.cols, piece.cols), l.tiling.stack)
}
