package main

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"runtime/debug"
	"slices"
	"testing"
	"unsafe"

	"github.com/realconv/realconv/internal/engine/simd"
)

// A trial is one call of a codelet, made up from its description alone. Counts,
// strides and tables are random. Each pointer gets random memory that reaches
// exactly as far as the description does.
type trial struct {
	*codelet
	bytes, size int // of a vector, and of an element
	arguments   map[*variable]int
	tables      map[tableEntry]int
	before      map[*variable]window
}

type tableEntry struct {
	table *variable
	i     int
}

// newTrial draws the arguments. Seeds 0 and 1 enter every loop; others may skip some.
func newTrial(c *codelet, vectorBytes, size int, seed uint64) *trial {
	rng := rand.New(rand.NewPCG(seed, 0))
	var best *trial
	var accesses []access
	// Strides start short, to keep the memory small, and grow while vectors collide.
	for reach, fewest := 4*vectorBytes/size, math.MaxInt; fewest > 0 && reach <= 1024*vectorBytes/size; reach += reach / 2 {
		t := &trial{codelet: c, bytes: vectorBytes, size: size, arguments: map[*variable]int{}, tables: map[tableEntry]int{}}
		distance := func() int { return rng.IntN(2*reach) - reach }
		for _, v := range c.params {
			switch {
			case v.kind == count && v.name == "lanes":
				t.arguments[v] = vectorBytes / size
			case v.kind == count && seed < 2:
				t.arguments[v] = 1 + 2*rng.IntN(2)
			case v.kind == count:
				t.arguments[v] = rng.IntN(4)
			case v.kind == entries:
				t.arguments[v] = simd.MaxLanes + rng.IntN(4)
			case v.kind != ahead && !v.kind.isPointer():
				t.arguments[v] = distance()
			}
		}
		e := executor{bytes: vectorBytes, size: size, entry: func(table *variable, i int) int {
			if _, ok := t.tables[tableEntry{table, i}]; !ok {
				t.tables[tableEntry{table, i}] = 8*distance() + rng.IntN(8)
			}
			return t.tables[tableEntry{table, i}]
		}}
		e.run(c, t.arguments)
		if n := collisions(e.accesses); n < fewest {
			best, accesses, fewest = t, e.accesses, n
		}
	}
	best.fill(rng, accesses)
	return best
}

// collisions counts the overlaps whose outcome depends on the order of lanes, or on the
// order within a block, which no contract settles.
func collisions(accesses []access) (n int) {
	byParam := map[*variable][]access{}
	for _, a := range accesses {
		byParam[a.param] = append(byParam[a.param], a)
	}
	for _, list := range byParam {
		if !slices.ContainsFunc(list, func(a access) bool { return a.op == opStore }) {
			continue
		}
		slices.SortFunc(list, func(a, b access) int { return cmp.Compare(a.offset, b.offset) })
		for i, a := range list {
			for _, b := range list[i+1:] {
				if b.offset >= a.offset+a.n {
					break
				}
				same := a.offset == b.offset && a.n == b.n && a.reversed == b.reversed
				if (a.op == opStore || b.op == opStore) && (!same || a.block == b.block && a.op != opLoad && b.op != opLoad) {
					n++
				}
			}
		}
	}
	return n
}

// fill makes the memory of each pointer.
func (t *trial) fill(rng *rand.Rand, accesses []access) {
	t.before = map[*variable]window{}
	for _, v := range t.params {
		if !v.kind.isPointer() {
			continue
		}
		var low, high int
		for _, a := range accesses {
			if a.param == v {
				low, high = min(low, a.offset), max(high, a.offset+a.n)
			}
		}
		if v.pointee != nil {
			high = len(v.pointee.fields) * t.size
		}
		w := window{bytes.Repeat([]byte{untouched}, high-low), -low}
		for _, a := range accesses {
			if a.param != v {
				continue
			}
			switch data := w.data[w.origin+a.offset:][:a.n]; v.kind {
			case table:
				*(*int)(unsafe.Pointer(&data[0])) = t.tables[tableEntry{v, a.offset / wordSize}]
			case pointer:
				for element := range slices.Chunk(data, t.size) {
					putFloat(element, 2*rng.Float64()-1)
				}
			default:
				for i := range data {
					data[i] = byte(rng.Uint32())
				}
				if a.op == opBroadcast { // a factor for lanes of 16 bits is positive, and in both halves
					data[1] &= 0x7f
					copy(data[2:], data[:2])
				}
			}
		}
		if v.pointee != nil {
			for i, x := range v.pointee.example {
				putFloat(w.data[i*t.size:][:t.size], x)
			}
		}
		t.before[v] = w
	}
}

// untouched fills the memory between vectors. As a float it is huge, so a stray read shows.
const untouched = 0x7e

// execute returns the memory as the description leaves it.
func (t *trial) execute() map[*variable]window {
	after := map[*variable]window{}
	for v, w := range t.before {
		after[v] = window{slices.Clone(w.data), w.origin}
	}
	e := executor{bytes: t.bytes, size: t.size, memory: after, entry: func(table *variable, i int) int { return t.tables[tableEntry{table, i}] }}
	e.run(t.codelet, t.arguments)
	return after
}

// A placement says where an operand lies in the memory between two guard pages.
type placement string

const (
	atStart    placement = "against the page before"
	atEnd      placement = "against the page after"
	misaligned placement = "at odd alignments"
)

// An arena has guarded memory for each parameter.
type arena struct {
	t     *testing.T
	slots map[int][]byte
}

// call runs routine, and returns the memory that it leaves or the reason that it faulted.
func (t *trial) call(routine reflect.Value, in *arena, where placement) (after map[*variable]window, err error) {
	if routine.Type().NumIn() != len(t.params) {
		return nil, fmt.Errorf("it takes %d parameters, and its description %d", routine.Type().NumIn(), len(t.params))
	}
	const margin = 64
	fence := bytes.Repeat([]byte{untouched}, margin)
	var fences [][]byte
	var arguments []reflect.Value
	after = map[*variable]window{}
	next, starts := prefetches()
	for i, v := range t.params {
		switch w := t.before[v]; {
		case v.kind == ahead:
			arguments = append(arguments, reflect.ValueOf(next))
		case !v.kind.isPointer():
			arguments = append(arguments, reflect.ValueOf(t.arguments[v]))
		default:
			if need := len(w.data) + 1024; len(in.slots[i]) < need {
				in.slots[i] = guarded(in.t, 2*need)
			}
			slot, typ, start := in.slots[i], routine.Type().In(i).Elem(), 0
			if where == atEnd {
				start = len(slot) - len(w.data)
			} else if where == misaligned {
				start = margin + (2*i+1)*min(int(typ.Size()), max(t.size, typ.Align()))
				fences = append(fences, slot[start-margin:start], slot[start+len(w.data):][:margin])
			}
			after[v] = window{slot[start:][:len(w.data)], w.origin}
			copy(after[v].data, w.data)
			arguments = append(arguments, reflect.NewAt(typ, unsafe.Add(unsafe.Pointer(&slot[0]), start+w.origin)))
		}
	}
	for _, f := range fences {
		copy(f, fence)
	}
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("it faulted: %v", fault)
		}
	}()
	routine.Call(arguments)
	runtime.KeepAlive(starts)
	if slices.ContainsFunc(fences, func(f []byte) bool { return !bytes.Equal(f, fence) }) {
		return nil, fmt.Errorf("it wrote outside an operand")
	}
	return after, nil
}

// prefetches returns an Ahead that makes a codelet prefetch, and run out on the way.
func prefetches() (*simd.Ahead, *[]uintptr) {
	starts := new([]uintptr)
	next := (&simd.Set[float32]{Burst: 4}).Runs(simd.RunStarts(starts, 3), 8, simd.CacheLine)
	next.Spread(16)
	return &next, starts
}

// compare allows for round-off, since only some sets fuse a multiplication and an addition.
func (t *trial) compare(got, want map[*variable]window) error {
	for _, v := range t.params {
		g, w := got[v].data, want[v].data
		if bytes.Equal(g, w) {
			continue
		}
		if v.kind != pointer {
			// A value that is within round-off of a whole level may fall either way, but that is rare.
			for i, strays := 0, 0; i < len(w); i++ {
				if d := int(g[i]) - int(w[i]); d != 0 {
					if strays++; d*d > 1 || strays > 1 {
						return fmt.Errorf("byte %d of %s is %d, want %d", i-want[v].origin, v.name, g[i], w[i])
					}
				}
			}
			continue
		}
		var differing []int
		for i := 0; i < len(w); i += t.size {
			if string(g[i:i+t.size]) != string(w[i:i+t.size]) {
				differing = append(differing, i)
			}
		}
		blank, greatest := getFloat(bytes.Repeat([]byte{untouched}, t.size)), 1.0
		for _, i := range differing {
			if x := math.Abs(getFloat(w[i : i+t.size])); x < blank {
				greatest = max(greatest, x)
			}
		}
		tolerance := 16 * greatest * map[int]float64{float32Size: 0x1p-23, float64Size: 0x1p-52}[t.size]
		for _, i := range differing {
			x, y := getFloat(g[i:i+t.size]), getFloat(w[i:i+t.size])
			if !(math.Abs(x-y) <= tolerance) && !(math.IsNaN(x) && math.IsNaN(y)) {
				return fmt.Errorf("%s[%d] is %g, want %g", v.name, (i-want[v].origin)/t.size, x, y)
			}
		}
	}
	return nil
}

// String lists the counts and strides.
func (t *trial) String() (text string) {
	for _, v := range t.params {
		if n, ok := t.arguments[v]; ok {
			text += fmt.Sprintf(" %s=%d", v.name, n)
		}
	}
	return text
}
