// Package tuning holds every number that depends on the CPU: cache sizes, the
// thresholds that follow from them, and the rates of the cost model. There is one
// Table for each instruction set, in a file of its own, such as avx2.go.
//
// No value changes what is computed, only how. So a wrong one costs time, and may
// change the last bits of a result.
//
// Calibration measures the rates and rewrites the file of each instruction set that
// it ran. It keeps the other fields, which are edited by hand:
//
//	go test ./internal/engine/linear -run Calibrate -calibrate best -v
package tuning

// A Table is the tuning of one instruction set. Sizes are in bytes.
type Table struct {
	// CPU is the processor on which the Rates were measured.
	CPU string

	// L1Bytes is the size of the first-level data cache, which has L1Ways ways.
	L1Bytes, L1Ways int
	// L2WayBytes is the size of one of the L2Ways ways of the second-level cache.
	L2WayBytes, L2Ways int

	// L2TileBytes is the size of a tile that stays in the second-level cache together
	// with its kernel's spectrum, its output and the next window.
	L2TileBytes int
	// PieceBytes is the output of one piece, for the methods that sum. With its window,
	// and with the tiles for missing samples, it stays in the second-level cache.
	PieceBytes int
	// PrefetchBytes is the size from which a matrix is prefetched. It is above the
	// second-level cache; for a smaller matrix, prefetching costs about a tenth.
	PrefetchBytes int

	Transform Transform
	Rates     Rates
}

// Transform has the thresholds of packages line and plane. They are set by hand,
// from those packages' benchmarks.
type Transform struct {
	// JoinSquares·Lanes² is the shortest row that is joined straight into the strips.
	// A shorter one is transposed into the lanes.
	JoinSquares int
	// BandBytes is the size up to which a band of short rows takes more rows, so that
	// each call of a codelet does more. The band and its copy stay in L1.
	BandBytes int
	// TurnBytes is how much of one half of a strip is transformed before the other half
	// has its turn. The two share cache lines, which must stay in L1 meanwhile.
	TurnBytes int
	// FirstPassBytes is the size from which the first pass of a call prefetches the
	// matrix, even below PrefetchBytes. It costs little, and the matrix may be in no cache.
	FirstPassBytes int
	// SmallBytes is the largest matrix that is convolved in scratch, if its rows are
	// too short to join.
	SmallBytes int
	// CrowdedBytes is how much of L2 a column may span, counting the sets that its
	// stride skips, before Forward and Inverse use the private layout.
	CrowdedBytes int
	// LongBytes is the size from which a single line keeps no table of its own length,
	// and if it can, no copy.
	LongBytes int
	// QuarterFullCols and HalfFullCols are the lengths from which rows are transformed
	// one by one, where a band would have a quarter of its lanes full, or half.
	QuarterFullCols, HalfFullCols int
}

// For returns the Table of the instruction set with that name.
func For(set string) *Table {
	switch set {
	case "avx512":
		return &avx512
	case "avx2":
		return &avx2
	case "neon":
		return &neon
	}
	return &portable
}
