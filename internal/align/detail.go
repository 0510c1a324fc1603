package align

// flatten takes the smooth background off p: a sky, vignetting, most of a cloud.
func (al *aligner) flatten(p picture) {
	background := al.pool.get(p.size)
	al.blur(localBlur, background, p)
	p.subtract(background)
	al.pool.put(background)
}

// lineSamples is how many samples of a row or a column give its first estimate.
const lineSamples = 9

// destripe takes its own level off each column of a flattened picture, and then
// off each row. A level is the median of a few samples, corrected by the mean of
// those that lie near it. So a star or a cosmic ray does not change it.
func (al *aligner) destripe(p picture) {
	levels, sums, counts := make([]float32, p.cols), make([]float32, p.cols), make([]float32, p.cols)
	var few [lineSamples]float32
	for c := range levels {
		for i := range few {
			few[i] = p.data[(2*i+1)*p.rows/(2*lineSamples)*p.cols+c]
		}
		levels[c] = quantile(few[:], 0.5)
	}
	near := nearLevel(p, func(i int) float32 { return levels[i%p.cols] })
	for r := range p.rows {
		for c, v := range p.row(r)[:len(levels)] {
			if d := v - levels[c]; abs(d) <= near {
				sums[c] += d
				counts[c]++
			}
		}
	}
	for c := range levels {
		levels[c] += sums[c] / counts[c] // the median itself was counted
	}

	rowLevels := make([]float32, p.rows)
	for r := range p.rows {
		row := p.row(r)[:len(levels)]
		for c, level := range levels {
			row[c] -= level
		}
		for i := range few {
			few[i] = row[(2*i+1)*p.cols/(2*lineSamples)]
		}
		rowLevels[r] = quantile(few[:], 0.5)
	}
	near = nearLevel(p, func(i int) float32 { return rowLevels[i/p.cols] })
	for r, level := range rowLevels {
		var sum, count float32
		row := p.row(r)
		for _, v := range row {
			if d := v - level; abs(d) <= near {
				sum += d
				count++
			}
		}
		level += sum / count
		for c := range row {
			row[c] -= level
		}
	}
}

// nearLevel returns how far from the level of its line an ordinary sample lies.
func nearLevel(p picture, level func(i int) float32) float32 {
	distances := make([]float32, 0, fewSamples)
	for i := range scattered(len(p.data), fewSamples) {
		distances = append(distances, abs(p.data[i]-level(i)))
	}
	const medians = 6 // which is four standard deviations of Gaussian noise
	return medians * quantile(distances, 0.5)
}

// median returns the median of each 3×3 block. It repeats the edges.
func (al *aligner) median(p picture) picture {
	sorted := func(a, b, c float32) (low, middle, high float32) {
		low, high = min(a, b), max(a, b)
		return min(low, c), max(low, min(high, c)), max(high, c)
	}
	medians, columns := al.pool.get(p.size), make([]struct{ low, middle, high float32 }, p.cols+2)
	for r := range p.rows {
		above, below := p.row(max(r-1, 0)), p.row(min(r+1, p.rows-1))
		for c, v := range p.row(r) {
			x := &columns[c+1]
			x.low, x.middle, x.high = sorted(above[c], v, below[c])
		}
		columns[0], columns[p.cols+1] = columns[1], columns[p.cols]
		to := medians.row(r)
		for c := range to {
			x, y, z := columns[c], columns[c+1], columns[c+2]
			_, middle, _ := sorted(x.middle, y.middle, z.middle)
			_, to[c], _ = sorted(max(x.low, y.low, z.low), middle, min(x.high, y.high, z.high))
		}
	}
	return medians
}

// A view is a frame as the search sees it.
type view struct {
	// detail is the frame without its background and its stripes, lightly smoothed.
	detail picture
	// even is detail divided by its local contrast. So a feature counts by its area
	// and not by its amplitude, and a bright header cannot outvote the scene.
	even picture
	// floor is a mean square of detail that is too small to mean anything.
	floor float32
	// striped says that much of the frame's detail was in its stripes.
	striped bool
}

const (
	// Detail is faint if its mean square is below these shares of that of the strongest
	// hundredth of the frame, and of the whole.
	faintOfStrong, faintOfMean = 1e-3, 1e-6

	// roundOffSquare is above the square of float32's round-off in a frame.
	roundOffSquare = 1e-13
)

// A smoothing is how a view evens out noise.
type smoothing int

const (
	byBlur   smoothing = iota
	byMedian           // and then by the blur
)

func (al *aligner) newView(f frame, how smoothing) (v view) {
	rough := al.pool.crop(f.samples, offset{}, f.size())
	al.flatten(rough)
	al.flatten(rough) // twice, so that a curved background goes too
	if al.cleans {
		before := rough.meanSize()
		al.destripe(rough)
		v.striped = rough.meanSize() < 0.9*before
	}
	if how == byMedian {
		medians := al.median(rough)
		al.pool.put(rough)
		rough = medians
	}
	v.detail, v.even = al.pool.get(f.size()), al.pool.get(f.size())
	al.blur(finestBlur, v.detail, rough)
	switch {
	case f.masked:
		for i, weight := range f.weights.data {
			v.detail.data[i] *= weight
		}
	case f.weighted(): // small gaps are filled well enough, and wide ones fade out
		al.blur(localBlur, rough, f.weights)
		for i, share := range rough.data {
			v.detail.data[i] *= min(max(4*share-0.6, 0), 1)
		}
	}
	for i, x := range v.detail.data {
		rough.data[i] = x*x + roundOffSquare
	}
	contrast := v.even
	al.blur(localBlur, contrast, rough)
	al.pool.put(rough)

	some := contrast.sample(4*fewSamples, f.weights)
	v.floor = faintOfStrong*quantile(some, 0.99) + faintOfMean*contrast.meanSize() + roundOffSquare
	floor := v.floor + quantile(some, 0.5)
	for i, x := range v.detail.data {
		v.even.data[i] = x / sqrt(abs(contrast.data[i])+floor)
	}
	return v
}
