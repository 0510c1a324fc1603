package exact

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestCyclicEqualsTheDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, s := range [][2]int{{1, 1}, {1, 2}, {7, 1}, {4, 4}, {5, 13}, {24, 17}} {
		rows, cols := s[0], s[1]
		x, y, want := make([]int64, rows*cols), make([]int64, rows*cols), make([]int64, rows*cols)
		for i := range x {
			x[i], y[i] = rng.Int64N(1<<26)-1<<25, rng.Int64N(1<<26)-1<<25
		}
		for i, u := range x {
			for j, v := range y {
				want[(i/cols+j/cols)%rows*cols+(i+j)%cols] += u * v
			}
		}
		if got := Cyclic(x, y, rows, cols); !slices.Equal(got, want) {
			t.Errorf("%d×%d: got %v, want %v", rows, cols, got, want)
		}
	}
}
