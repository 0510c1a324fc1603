// Package blocks is what TIFF, FITS and Zarr share. They store a raster as blocks
// (strips, tiles or chunks), each compressed by itself. This package cuts a rectangle
// along them, shares them among workers, and keeps those that were decoded last.
package blocks

import (
	"sync"
	"sync/atomic"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/par"
)

// MaxBytes is the most that a compressed block may hold. It is decoded whole.
const MaxBytes = 1<<31 - 1

// Count returns how many blocks of the given side cover n samples, at least 1.
func Count(n, side int) int { return (n-1)/side + 1 }

// A Shape is the sides of a block.
type Shape struct{ Rows, Cols int }

// A Piece is the part of a rectangle that lies in one block.
type Piece struct {
	Dst          format.Grid
	Down, Across int // which block
	Row, Col     int // where Dst starts within it
}

// samplesPerWorker is the least that pays for waking a thread to decode it.
const samplesPerWorker = 1 << 14

// Each calls read for each piece of dst, whose first sample is at (row, col) of
// a plane.
func (s Shape) Each(dst format.Grid, row, col, workers int, read func(Piece) error) error {
	top, left := row/s.Rows, col/s.Cols
	down, across := (row+dst.Rows-1)/s.Rows-top+1, (col+dst.Cols-1)/s.Cols-left+1
	samples := float64(down*across) * float64(s.Rows) * float64(s.Cols)
	workers = int(min(float64(workers), samples/samplesPerWorker))
	return Do(workers, down*across, func(_, i int) error {
		p := Piece{Down: top + i/across, Across: left + i%across}
		r, c := max(row, p.Down*s.Rows), max(col, p.Across*s.Cols)
		p.Row, p.Col = r%s.Rows, c%s.Cols
		p.Dst = dst.Part(r-row, c-col, min(s.Rows-p.Row, row+dst.Rows-r), min(s.Cols-p.Col, col+dst.Cols-c))
		return read(p)
	})
}

// Do calls f for items 0 to n−1 on at most so many workers. It stops at an
// error, and returns that of the lowest item.
//
// Items start in order, unlike par's. So a band uses the blocks that it shares
// with the band above before its other blocks push them out of the cache.
func Do(workers, n int, f func(worker, item int) error) error {
	q := &queue{n: int64(n), f: f}
	workers = max(1, min(workers, n))
	par.Do(workers, workers, q)
	return q.err
}

type queue struct {
	next atomic.Int64
	n    int64
	f    func(worker, item int) error

	mu     sync.Mutex
	err    error
	failed int64 // the item that err is of
}

func (q *queue) Run(worker, _ int, _ bool) {
	for {
		item := q.next.Add(1) - 1
		if item >= q.n {
			return
		}
		if err := q.f(worker, int(item)); err != nil {
			q.next.Store(q.n)
			q.mu.Lock()
			if q.err == nil || item < q.failed {
				q.err, q.failed = err, item
			}
			q.mu.Unlock()
		}
	}
}
