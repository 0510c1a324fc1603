package realconv

import (
	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
	"github.com/realconv/realconv/internal/lru"
)

type planKey struct {
	rows, cols int
	transform  Transform
	set        string
}

// The plans of the calls that take none: Cyclic and the 1-D transforms.
var (
	plans32 lru.Cache[planKey, *plan[float32]]
	plans64 lru.Cache[planKey, *plan[float64]]
)

// sharedPlan returns a Plan from the cache, or makes one. A plan that would
// fill the cache by itself is not kept.
func sharedPlan[T Float](rows, cols int, opt PlanOptions) (*plan[T], error) {
	cache, ok := any(&plans32).(*lru.Cache[planKey, *plan[T]])
	if !ok {
		cache = any(&plans64).(*lru.Cache[planKey, *plan[T]])
	}
	key := planKey{rows, cols, opt.Transform, simd.For[T](opt.set).Name}
	if p, ok := cache.Get(key); ok {
		return p, nil
	}
	p, err := newPlan[T](rows, cols, opt)
	if err != nil {
		return nil, err
	}
	bytes := p.engine.Bytes(p.threads())
	if p.tall && cols > 1 {
		bytes += plane.TransposerBytes[T](rows, cols)
	}
	if bytes <= lru.MaxBytes {
		cache.Put(key, p, bytes)
	}
	return p, nil
}
