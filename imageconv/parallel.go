package imageconv

import (
	"runtime"
	"sync"

	"github.com/realconv/realconv"
)

// minShare is the least number of pixels worth waking a goroutine for.
const minShare = 1 << 16

// split calls work on consecutive ranges that cover the rows, on up to workers
// goroutines, the caller's among them. It returns when all have finished.
func split(workers, rows, cols int, work func(from, to int)) {
	if workers == 0 {
		workers = runtime.GOMAXPROCS(0)
	}
	var wg sync.WaitGroup
	from := 0
	for left := min(workers, rows, rows*cols/minShare); left > 1; left-- {
		to := from + (rows-from)/left
		wg.Add(1)
		go func(from int) {
			defer wg.Done()
			work(from, to)
		}(from)
		from = to
	}
	work(from, rows)
	wg.Wait()
}

// eachRowOf calls f on every row of a band that starts at row top of its plane.
func eachRowOf[T realconv.Float](workers int, band realconv.Matrix[T], top int, f rowFunc[T]) {
	split(workers, band.Rows, band.Cols, func(from, to int) {
		for r := from; r < to; r++ {
			f(band.Row(r), top+r)
		}
	})
}

// eachRow calls f for every row of a plane that is not stored, with scratch to
// hold that row.
func eachRow[T realconv.Float](workers, rows, cols int, f rowFunc[T]) {
	split(workers, rows, cols, func(from, to int) {
		row := make([]T, cols)
		for y := from; y < to; y++ {
			f(row, y)
		}
	})
}
