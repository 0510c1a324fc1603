package testkit

import "testing"

// EachShapeGroup runs check, in a parallel subtest for each group, on shapes that
// together reach every path of the engine.
func EachShapeGroup(t *testing.T, check func(*testing.T, Shape)) {
	for _, group := range []struct {
		Name   string
		Shapes []Shape
	}{
		{"small", SmallShapes()},
		{"lanes", LaneShapes()},
		{"factors", factorShapes()},
		{"thin", thinShapes()},
		{"sampled", sampledShapes()},
	} {
		t.Run(group.Name, func(t *testing.T) {
			t.Parallel()
			for _, s := range group.Shapes {
				check(t, s)
			}
		})
	}
}

// SmallShapes is every shape to 20×20. -short keeps every side on each axis.
func SmallShapes() (shapes []Shape) {
	for rows := 1; rows <= 20; rows++ {
		for cols := 1; cols <= 20; cols++ {
			if !testing.Short() || max(rows, cols) <= 4 || (rows+2*cols)%7 == 0 {
				shapes = append(shapes, Shape{rows, cols})
			}
		}
	}
	return shapes
}

// LaneShapes has sides just under, at and just over multiples of 8 and 16
// lanes. The small shapes do the same for 2 and 4.
func LaneShapes() (shapes []Shape) {
	sides := []int{15, 16, 17, 23, 24, 25, 31, 32, 33, 34, 47, 48, 49, 63, 64, 65, 66, 95, 96, 97}
	for i, rows := range sides {
		for _, step := range Effort([]int{0, 1, 5, 8, 13}, []int{8}) {
			shapes = append(shapes, Shape{rows, sides[(i+step)%len(sides)]})
		}
	}
	return append(shapes, Shape{32, 32}, Shape{64, 64}, Shape{128, 256})
}

// factorShapes puts on each axis the powers and mixtures of the generated
// radices, primes p whose p-1 is smooth or not, and products of large primes.
func factorShapes() (shapes []Shape) {
	lengths := []int{107, 121, 169, 210, 243, 289, 323, 343, 512, 17 * 19 * 2}
	if !testing.Short() {
		lengths = append(lengths, 125, 128, 143, 256, 257, 360, 359, 625, 47*16, 1009, 1013, 1024, 1080, 2048, 47*47, 17*17*17)
	}
	for i, n := range lengths {
		other := Effort([]int{16, 18, 33, 35}, []int{16, 17})[i%Effort(4, 2)]
		if n > 1000 {
			other = 16 + i%2
		}
		shapes = append(shapes, Shape{n, other}, Shape{other, n})
	}
	return append(shapes, Effort([]Shape{{300, 451}, {289, 323}, {512, 512}}, nil)...)
}

// thinShapes cannot fill the lanes along one axis. The long side is a power of
// two, an even or odd composite, a prime, twice a prime, or a prime's power.
func thinShapes() (shapes []Shape) {
	add := func(short int, lengths ...int) {
		for _, n := range lengths {
			shapes = append(shapes, Shape{short, n}, Shape{n, short})
		}
	}
	add(1, 200, 211, 256, 945, 1013, 2*1013, 4096, 17*17*17)
	add(3, 225, 2*107, 1024, 1009)
	add(7, 256, 315)
	if !testing.Short() {
		add(1, 10007, 19683, 2*10007, 101*103, 65536, 65537, 70000)
		add(2, 509, 3000, 8192)
		add(3, 3375, 2*2003, 16384)
		add(7, 211, 2*211, 4096)
		add(15, 1000)
	}
	return shapes
}

func sampledShapes() (shapes []Shape) {
	rng := Seeded(3)
	for range Effort(16, 2) {
		shapes = append(shapes, Shape{21 + rng.IntN(140), 21 + rng.IntN(140)})
	}
	return shapes
}

// AffordableGrid is dense where the oracles can sum it whole, and else sparse.
func AffordableGrid(s Shape, seed, limit int) Grid {
	rng := Seeded(seed)
	if s.Area() <= limit {
		return RandomGrid(rng, s)
	}
	return SparseGrid(rng, s, 4)
}
