package linear

import (
	"math"

	"github.com/realconv/realconv/internal/line"
	"github.com/realconv/realconv/internal/mem"
	"github.com/realconv/realconv/internal/simd"
)

// A term is one kind of work in the cost model, whose estimate of a time is the
// sum of each kind's amount times its rate.
type term int

const (
	blockTerms    term = iota // multiply-adds of vectors, in DirectBlock
	rowTerms                  // in DirectRow
	columnTerms               // in DirectColumn
	loneTerms                 // in DirectVector
	sweeps                    // rows of input that a block of direct sums goes along
	outputVectors             // of direct sums
	instructions              // of transforms, as line.Planner counts them
	tileVectors               // which are gathered, transposed, multiplied and stored
	farVectors                // tileVectors again, by how far a tile is beyond nearBytes
	lines                     // rows gathered into tiles, and bundles transformed
	turnedSamples             // which go in or out of a transposed tile one by one
	terms
)

// work is an amount of each term.
type work [terms]float64

// rates are the nanoseconds of each term, by instruction set. TestCalibrate
// measures and prints them.
var rates = map[string]*work{
	"avx512": {0.13, 0.3, 0.3, 1, 1, 2, 0.06, 4, 1, 10, 0.5},
	"avx2":   {0.13, 0.3, 0.3, 1, 1, 2, 0.06, 4, 1, 10, 0.5},
	"go":     {1.3, 3, 3, 10, 10, 20, 0.6, 40, 1, 10, 0.5},
}

func ratesOf(set string) *work {
	if r, ok := rates[set]; ok {
		return r
	}
	return rates["avx2"] // NEON has not been measured
}

func (w *work) dot(rates *work) (time float64) {
	for i, amount := range w {
		time += amount * rates[i]
	}
	return time
}

// nearBytes is the size of tile that stays in the second-level cache together
// with the kernel's spectrum.
const nearBytes = 256 << 10

func directWork[T Float](set *simd.Set[T], p problem, s shape) (w work) {
	b := chooseBlocking(set, s.pieceRows, s.pieceCols, p.kernelRows)
	// along returns the blocks along an axis.
	along := func(n, piece, block int) float64 {
		return float64(n/piece)*float64(ceilDiv(piece, block)) + float64(ceilDiv(n%piece, block))
	}
	blocks := along(p.rows, s.pieceRows, b.rows) * along(p.cols, s.pieceCols, b.cols)
	w[b.term] = blocks * float64(b.rows*b.vectors) * float64(p.kernelRows) * float64(p.kernelCols)
	w[sweeps] = blocks * float64(p.kernelRows+b.rows-1)
	w[outputVectors] = float64(p.rows) * float64(p.cols) / float64(set.Lanes)
	w[lines] = float64(ceilDiv(p.rows, s.pieceRows)) * float64(s.tileRows) * float64(min(2, ceilDiv(p.cols, s.pieceCols)))
	w[turnedSamples] = p.turnedSamples()
	return w
}

func spectralWork[T Float](set *simd.Set[T], planner *line.Planner[T], p problem, s shape) (w work) {
	pieces := float64(ceilDiv(p.rows, s.pieceRows)) * float64(ceilDiv(p.cols, s.pieceCols))
	tiles := math.Ceil(pieces / float64(s.stack))
	size := float64(s.tileRows) * float64(s.tileCols)
	// Rows that hold no results are not transformed back.
	kept := 1.0
	if s.stack == 1 {
		kept = float64(p.rows) / (float64(ceilDiv(p.rows, s.pieceRows)) * float64(s.tileRows))
	}
	vectors := tiles * size / float64(set.Lanes)
	w[instructions] = vectors * (float64(planner.Cost(s.tileCols))*(1+kept) + 2*float64(planner.Cost(s.tileRows)))
	w[tileVectors] = vectors * (3 + kept) / 4
	w[farVectors] = vectors * min(3, math.Log2(max(1, size*float64(mem.Size[T]())/nearBytes)))
	w[lines] = tiles * (float64(s.tileRows) + 4*float64(s.tileRows+s.tileCols)/float64(set.Lanes))
	w[turnedSamples] = p.turnedSamples()
	return w
}

func (p problem) turnedSamples() float64 {
	if !p.transposed || p.rows == 1 && p.kernelRows == 1 {
		return 0
	}
	return float64(2*p.rows+p.kernelRows) * float64(p.cols)
}
