package simd

// Matching is the codelets of package match. Each is shown as the loop that it
// equals, where i runs over the elements of count vectors and l is i's lane.
type Matching[T Float] struct {
	// Centre subtracts a level. totals is two vectors, peak and energy. After a
	// NaN, energy is NaN and peak means nothing.
	//
	//	data[i] -= *level
	//	peak[l] = max(peak[l], |data[i]|)
	//	energy[l] += data[i]²
	Centre func(data, totals, level *T, count int)

	// LeastStep passes over equal elements, and NaN.
	//
	//	if step := |left[i] - right[i]|; step > 0 { least[l] = min(least[l], step) }
	LeastStep func(least, left, right *T, count int)

	// Slide moves sums over some rows down by one row.
	//
	//	sums[i] += enter[i] - leave[i]
	//	squares[i] += enter[i]² - leave[i]²
	Slide func(sums, squares, enter, leave *T, count int)

	// AddSquares is
	//
	//	dst[i] += *factor · src[i]²
	AddSquares func(dst, src, factor *T, count int)

	// Score replaces products by scores.
	//
	//	switch {
	//	case spreads[i] < p.Flat:     products[i] = 0
	//	case spreads[i] < p.Doubtful: products[i] = p.Mark
	//	default:                      products[i] /= √spreads[i]
	//	}
	//	if products[i] > peak[l] { peak[l] = products[i] }
	Score func(products, spreads, peak *T, p *ScoreParams[T], count int)

	// Smooth and SmoothAndSlope filter down columns, or with a step of 1 along
	// a row. Their count is of blocks of TapVectors vectors, and j < TapCount.
	//
	//	smooth[i] = Σ weights[j] · src[i + j·step]
	//	slope[i] = Σ weights[TapCount + j] · src[i + j·step]
	Smooth         func(smooth, src *T, step int, weights *T, count int)
	SmoothAndSlope func(smooth, slope, src *T, step int, weights *T, count int)

	// Dots adds to nine vectors of sums, one for each a and b below 3.
	//
	//	sums[3a + b][l] += weights[i] · left[i + a·step] · right[i + b·step]
	Dots func(sums, left, right *T, step int, weights *T, count int)
}

// ScoreParams are the scalar operands of Score.
type ScoreParams[T Float] struct{ Flat, Doubtful, Mark T }
