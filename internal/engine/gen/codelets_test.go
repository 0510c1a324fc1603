package main

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"github.com/realconv/realconv/internal/engine/simd"
)

// TestCodelets calls every routine of every instruction set that this CPU has, between
// guard pages, and compares it with its Go twin. A routine that Go lacks, such as one
// that shuffles lanes, is compared with its description, and so are the Go routines.
//
// The calls are made up from the descriptions, so a new codelet needs no test of its own.
// With -v, the lines that start with "instruction set" say which sets ran.
func TestCodelets(t *testing.T) {
	t.Parallel()
	for _, target := range append(slices.Clone(targets), portable) {
		t.Run(target.name, func(t *testing.T) {
			i := slices.Index(simd.Available(), target.name)
			if i < 0 {
				t.Skipf("instruction set %s: NOT RUN, since this CPU or build lacks it", target.name)
			}
			choice := simd.Choices()[i]
			n := checkSet(t, target, simd.For[float32](choice)) + checkSet(t, target, simd.For[float64](choice))
			t.Logf("instruction set %s: ran %d routines", target.name, n)
		})
	}
}

// described returns t's codelets by their fields.
func described(t *target, size int) map[string]*codelet {
	all := map[string]*codelet{}
	for _, f := range t.families(size) {
		for _, c := range f.codelets {
			all[fieldPath.Replace(c.field)] = c
		}
	}
	return all
}

// fieldPath turns a codelet's field into the path that routines gives it.
var fieldPath = strings.NewReplacer(
	"["+string(hermitian), fmt.Sprint("[", simd.Hermitian), "["+string(hartley), fmt.Sprint("[", simd.Hartley),
	"["+string(forward), fmt.Sprint("[", simd.Forward), "["+string(backward), fmt.Sprint("[", simd.Backward))

// routines returns all the functions in a set, by their paths, such as "Leaves[0][1][4]".
func routines[T simd.Float](set *simd.Set[T]) map[string]reflect.Value {
	all := map[string]reflect.Value{}
	var visit func(path string, v reflect.Value)
	visit = func(path string, v reflect.Value) {
		switch v.Kind() {
		case reflect.Func:
			if !v.IsNil() {
				all[strings.TrimSuffix(path[1:], ".Run")] = v
			}
		case reflect.Array, reflect.Slice:
			for i := range v.Len() {
				visit(fmt.Sprintf("%s[%d]", path, i), v.Index(i))
			}
		case reflect.Struct:
			for i := range v.NumField() {
				if f := v.Type().Field(i); f.Anonymous {
					visit(path, v.Field(i))
				} else {
					visit(path+"."+f.Name, v.Field(i))
				}
			}
		}
	}
	visit("", reflect.ValueOf(*set))
	return all
}

// checkSet returns the number of routines that it checked.
func checkSet[T simd.Float](t *testing.T, of *target, set *simd.Set[T]) int {
	size := int(unsafe.Sizeof(T(0)))
	vectorBytes := set.Lanes * size
	inGo, twins, all := described(portable, anySize), routines(simd.Portable[T](set.Lanes)), routines(set)
	descriptions := map[string]*codelet{}
	if of != portable {
		descriptions = described(of, size)
	} else { // a routine that is written by hand does what the assembly of the same width does
		for _, size := range []int{float32Size, size} {
			maps.Copy(descriptions, described(targets[slices.IndexFunc(targets, func(t *target) bool { return t.bytes == set.Lanes*size })], size))
		}
		maps.Copy(descriptions, inGo)
	}
	memory, checked := &arena{t, map[int][]byte{}}, 0
	for _, path := range slices.Sorted(maps.Keys(all)) {
		c, twin := descriptions[path], twins[path]
		switch {
		case c == nil && borrows(set, path, all[path]):
			continue
		case c == nil:
			t.Errorf("float%d: Set.%s has no description, so nothing tests it", 8*size, path)
			continue
		case !canCompute(c) && size == float64Size: // integers are for sets of float32 alone
			continue
		case of == portable && canCompute(c): // its twin is itself, which serves only to check the addresses
			twin = reflect.Value{}
		case inGo[path] != nil && inGo[path].name != c.name: // Go's has another shape
			twin = reflect.Value{}
		}
		if err := checkRoutine(c, all[path], twin, vectorBytes, size, memory); err != nil {
			t.Errorf("float%d: %s: %v", 8*size, c.name, err)
		}
		checked++
	}
	return checked
}

// borrows reports whether a routine of set is that of a narrower set, and so is tested there.
func borrows[T simd.Float](set *simd.Set[T], path string, routine reflect.Value) bool {
	for s := set.Narrower; s != nil && s.Lanes > 1; s = s.Narrower {
		if other, ok := routines(s)[path]; ok && other.Pointer() == routine.Pointer() {
			return true
		}
	}
	return false
}

// checkRoutine compares a routine with its twin, or with its description if twin is the zero Value.
func checkRoutine(c *codelet, routine, twin reflect.Value, vectorBytes, size int, memory *arena) error {
	seeds := []uint64{0, 1, 2, 3}
	if testing.Short() {
		seeds = []uint64{0, 2}
	}
	for _, seed := range seeds {
		t := newTrial(c, vectorBytes, size, seed)
		var want map[*variable]window
		if twin.IsValid() {
			var err error
			if want, err = t.call(twin, memory, atEnd); err != nil {
				return fmt.Errorf("its Go twin, with%v: %w", t, err)
			}
			for v, w := range want {
				want[v] = window{slices.Clone(w.data), w.origin}
			}
		} else {
			want = t.execute()
		}
		for _, where := range []placement{atStart, atEnd, misaligned} {
			got, err := t.call(routine, memory, where)
			if err == nil {
				err = t.compare(got, want)
			}
			if err != nil {
				return fmt.Errorf("seed %d,%v, %s: %w", seed, t, where, err)
			}
		}
	}
	return nil
}

func TestFaultyRoutinesAreCaught(t *testing.T) {
	t.Parallel()
	set := simd.Portable[float64](4)
	type faulty = func(dst *float64, dstStep int, src *float64, srcStep int, factors *float64, count int)
	beyond := func(p *float64, n int) *float64 { return (*float64)(unsafe.Add(unsafe.Pointer(p), 8*n)) }
	var sink float64
	reading := func(i int) faulty {
		return func(dst *float64, dstStep int, src *float64, srcStep int, factors *float64, count int) {
			set.Scale(dst, dstStep, src, srcStep, factors, count)
			sink += *beyond(factors, i)
		}
	}
	faults := map[string]faulty{
		"one vector too few": func(dst *float64, dstStep int, src *float64, srcStep int, factors *float64, count int) {
			set.Scale(dst, dstStep, src, srcStep, factors, max(0, count-1))
		},
		"a small error": func(dst *float64, dstStep int, src *float64, srcStep int, factors *float64, count int) {
			if set.Scale(dst, dstStep, src, srcStep, factors, count); count > 0 {
				*dst += 1e-13
			}
		},
	}
	if haveGuardPages {
		faults["a read before the start"], faults["a read after the end"] = reading(-1), reading(4)
	}
	check := func(routine faulty) error {
		return checkRoutine(scale(), reflect.ValueOf(routine), reflect.Value{}, 32, 8, &arena{t, map[int][]byte{}})
	}
	if err := check(set.Scale); err != nil {
		t.Error(err)
	}
	for name, routine := range faults {
		if check(routine) == nil {
			t.Errorf("%s went unnoticed", name)
		}
	}
}
