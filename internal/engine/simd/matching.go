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

	// Roots is
	//
	//	data[i] = √data[i]
	Roots func(data *T, count int)

	// Score replaces products by scores.
	//
	//	switch {
	//	case spreads[i] < p.Flat:     products[i] = 0
	//	case spreads[i] < p.Doubtful: products[i] = p.Mark
	//	default:                      products[i] /= √spreads[i]
	//	}
	//	if products[i] > peak[l] { peak[l] = products[i] }
	Score func(products, spreads, peak *T, p *ScoreParams[T], count int)

	// Pack reads count vectors of quartets from two rows of a spectrum in the paper's
	// order. With L for Lanes, quartet i is
	//
	//	own = left[i]          across = right[L-1-i]
	//	down = left[gap+i]     opposite = right[gap+L-1-i]
	//
	// For each vector of them it writes four: the real and imaginary parts of
	//
	//	p = complex(own - opposite, down + across)
	//	q = complex(own + opposite, down - across)
	Pack func(packed, left, right *T, gap, count int)

	// Correlate1 and Correlate3 take one or three pairs of packed spectra, x + c·step
	// and k + c·step. They sum p = Σ x.p·conj(k.p), and q likewise, and write the
	// quartets that Pack would turn into 2p and 2q.
	Correlate1, Correlate3 func(left, right *T, gap int, x, k *T, step, count int)

	// Despike reads 3×3 blocks whose rows start at src[i], src[i+step] and
	// src[i+2·step]. x is the middle of a block, and high and low are the second
	// highest and the second lowest of its other eight elements.
	//
	//	middle := (high + low) / 2
	//	if |x - middle| > p.Ranges·(high - low) + p.Margin { dst[i] = middle } else { dst[i] = x }
	Despike func(dst, src *T, step int, p *DespikeParams[T], count int)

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

// DespikeParams are the scalar operands of Despike.
type DespikeParams[T Float] struct{ Ranges, Margin T }
