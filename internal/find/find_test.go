package find

import (
	"errors"
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/realconv/realconv/internal/engine/plane"
	"github.com/realconv/realconv/internal/engine/simd"
)

// The tests of package match cover the rest.

func TestSharedSpectraGiveTheSumOfCorrelations(t *testing.T) {
	t.Parallel()
	for _, choice := range simd.Choices() {
		for _, tile := range []size{{8, 32}, {24, 96}, {56, 160}} {
			checkCorrelation(t, simd.For[float32](choice), tile, productRoundOff)
			checkCorrelation(t, simd.For[float64](choice), tile, 1e-15)
		}
	}
}

// checkCorrelation allows an error of some share of the greatest possible product.
func checkCorrelation[T simd.Float](t *testing.T, set *simd.Set[T], tile size, share float64) {
	const side = 5
	rng := rand.New(rand.NewPCG(uint64(tile.rows), 1))
	random := func(s size) grid {
		g := plane.Dense(s.rows, s.cols, make([]float64, s.area()))
		for i := range g.Data {
			g.Data[i] = float64(2*rng.IntN(2) - 1)
		}
		return g
	}
	for _, channels := range []int{1, maxChannels} {
		var xs, weights []grid
		want := make([]float64, tile.area())
		for range channels {
			x, k := random(tile), random(size{side, side})
			xs, weights = append(xs, x), append(weights, k)
			for i := range want {
				for j, weight := range k.Data {
					want[i] += weight * x.Row((i/tile.cols + j/side) % tile.rows)[(i%tile.cols+j%side)%tile.cols]
				}
			}
		}
		f := &transform[T]{size: tile, set: set, plan: plane.New(set, simd.Hermitian, tile.rows, tile.cols)}
		work := f.newWork(new([]T))
		var x spectrum[T]
		k := f.prepare(weights, work, 1)
		f.load(&x, xs, work, 1)
		f.correlate(work, k, &x, 0, tile.rows, 1)
		for i, w := range want {
			if got := work.Row(i / tile.cols)[i%tile.cols]; !(math.Abs(float64(got)-w) <= share*float64(channels*side*side)) {
				t.Fatalf("%T, %s, %v, %d channels: element %d is %v, want %v", got, set.Name, tile, channels, i, got, w)
			}
		}
	}
}

func TestSortRun(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(2, 0))
	for n := range 200 {
		run := make([]candidate, n)
		for i := range run {
			run[i] = candidate{float64(rng.IntN(n%3 + 1)), math.Copysign(float64(i%(n%17+1)), rng.Float64()-0.5), placeAt(rng.IntN(n%5+1), i)}
		}
		want := slices.SortedFunc(slices.Values(run), compare)
		if sortRun(run); !slices.Equal(run, want) {
			t.Fatalf("got %v, want %v", run, want)
		}
	}
}

func TestRoomEndsASearch(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("it needs many places")
	}
	stripes := image.NewGray(image.Rect(0, 0, 1000, 800))
	for i := range stripes.Pix {
		stripes.Pix[i] = uint8(i % 2)
	}
	full := errors.New("no room")
	search := func(room float64, limit int) error {
		_, err := InImage(stripes, stripes.SubImage(image.Rect(0, 0, 4, 4)), 0.9, &Options{Limit: limit, Workers: 1, Room: func(bytes float64) error {
			if bytes > room {
				return full
			}
			return nil
		}})
		return err
	}
	if err := search(1e4, 0); err != full {
		t.Errorf("with no room for a tile: %v", err)
	}
	if err := search(2e7, 0); !errors.Is(err, full) || !errors.As(err, new(TooManyError)) {
		t.Errorf("with no room for the places: %v", err)
	}
	if err := search(2e7, 5); err != nil {
		t.Errorf("with a Limit: %v", err)
	}
}
