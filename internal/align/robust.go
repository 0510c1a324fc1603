package align

import "math"

// A selection says which pixels a robust fit may rest on.
type selection int

const (
	allPixels selection = iota
	// changedPixels are those that differ between the frames as they lie. What is fixed
	// to the camera does not, so it cannot hold back a shift of a pixel or two.
	changedPixels
)

// overconfidence makes up for weights that favour the pixels which agree with the fit.
const overconfidence = 1.4

// robustFit refines a shift at one level. The shift and the fit are in the pixels
// of level 0.
//
// It works on copies of the overlap that have lost their backgrounds and stripes.
// It weighs each pixel by how well the two match near it, and weighs them again
// once the shift is better known.
func (al *aligner) robustFit(level int, shift vector, pixels selection) fit {
	a, b := al.frames(level)
	scale := scaleOf(level)
	whole := shift.times(1 / scale).rounded()
	if shift.length() < fixedReach*scale {
		whole = offset{} // so that both lose the same stripes
	}
	c := commonTo(a.size(), b.size(), whole)
	if min(c.rows, c.cols) <= 2*blurRadius {
		return fit{shift: shift, noise: math.Inf(1), doubt: Faint}
	}
	a, b = al.cleanCrop(a, c.inA, c.size), al.cleanCrop(b, c.inB, c.size)
	if pixels == changedPixels {
		changes := al.pool.get(c.size)
		al.weighChanges(changes, al.newOverlap(a, b, vector{}))
		al.pool.put(b.weights)
		b.weights = changes
	}
	gapsA, weights := a.weights, al.pool.get(c.size)
	defer al.pool.put(a.samples, gapsA, b.samples, b.weights, weights)

	f := fit{shift: shift.times(1 / scale).minus(whole.vector())}
	for _, round := range []struct {
		tolerance float32
		effort    effort
	}{{1, effort{3, 0.1}}, {0.02, effort{4, 0.02}}} {
		a.weights = gapsA
		al.weighFit(weights, al.newOverlap(a, b, f.shift), round.tolerance)
		a.weights = weights
		f = al.refine(a, b, f.shift, round.effort)
	}
	f.shift, f.noise, f.warp = f.shift.plus(whole.vector()).times(scale), overconfidence*f.noise*scale, f.warp*scale
	return f
}

func (al *aligner) crop(f frame, at offset, s size) (crop frame) {
	crop.samples = al.pool.crop(f.samples, at, s)
	if f.weighted() {
		crop.weights = al.pool.crop(f.weights, at, s)
	}
	return crop
}

func (al *aligner) cleanCrop(f frame, at offset, s size) frame {
	crop := al.crop(f, at, s)
	al.flatten(crop.samples)
	crop.flattened = true
	if al.cleans {
		al.destripe(crop.samples)
	}
	return crop
}

// A comparison says how well the blurred pictures A and B match near each pixel of
// the valid part of an overlap. With local means,
//
//	energy = √(A²·B²)      misfit = energy − A·B
//
// So the misfit takes no notice of the local gain. The excess is what one picture
// has beyond any likely gain, as where a cosmic ray has hit it.
type comparison struct {
	energies, misfits, excesses picture
	first                       offset    // of the valid part, in the reference
	some                        []float32 // a sample of the misfits
	faint                       float32   // a misfit too small to mean anything
}

// compare also copies the overlap's own weights to weights, which has the size of
// the reference, and makes the rest of it 0.
func (al *aligner) compare(weights picture, o *overlap) comparison {
	clear(weights.data)
	c := comparison{first: o.inA.plus(offset{blurRadius, blurRadius})}
	if o.valid.area() == 0 {
		return c
	}
	aa, ab, bb, spare := al.pool.get(o.valid), al.pool.get(o.valid), al.pool.get(o.valid), al.pool.get(o.valid)
	o.eachPatch(func(p *patch, _ int) {
		for r := range p.rows {
			p.makeRow(r)
			at := p.first.plus(offset{r, 0})
			toAA, toAB, toBB, toWeights := aa.from(at, p.cols), ab.from(at, p.cols), bb.from(at, p.cols), weights.from(c.first.plus(at), p.cols)
			a, b := p.a[:p.cols], p.b[:p.cols]
			for i, weight := range p.weights[:p.cols] {
				var x, y float32
				if weight != 0 {
					x, y = float32(a[i]), float32(b[i])
				}
				toAA[i], toAB[i], toBB[i], toWeights[i] = x*x+roundOffSquare, x*y+roundOffSquare, y*y+roundOffSquare, float32(weight)
			}
		}
	})
	for _, p := range []*picture{&aa, &ab, &bb} {
		al.blur(localBlur, spare, *p)
		*p, spare = spare, *p
	}
	c.energies, c.misfits, c.excesses = aa, ab, bb
	gain := usualGain(aa, ab, bb)
	for i, square := range bb.data {
		const likelyGain = 2 // beyond the usual one
		x, y := sqrt(abs(aa.data[i])*gain), sqrt(abs(square)/gain)
		excess := max(x-likelyGain*y, y-likelyGain*x, 0)
		c.energies.data[i], c.misfits.data[i], c.excesses.data[i] = x*y, abs(x*y-ab.data[i]), excess*excess
	}
	al.pool.put(spare)

	for i := range scattered(o.valid.area(), fewSamples) {
		if weights.from(c.first.plus(offset{i / o.valid.cols, i % o.valid.cols}), 1)[0] != 0 {
			c.some = append(c.some, c.misfits.data[i])
		}
	}
	c.faint = 1e-4 * c.energies.meanSize()
	return c
}

// usualGain returns the median of √(B²/A²), over the places that match well if there are any.
func usualGain(aa, ab, bb picture) float32 {
	var all, matching []float32
	for i := range scattered(len(aa.data), 2*fewSamples) {
		x, y := sqrt(abs(aa.data[i])+roundOffSquare), sqrt(abs(bb.data[i])+roundOffSquare)
		if all = append(all, y/x); ab.data[i] > 0.8*x*y && x*y > 10*roundOffSquare {
			matching = append(matching, y/x)
		}
	}
	if len(matching) == 0 {
		matching = all
	}
	return quantile(matching, 0.5)
}

// weighFit gives each pixel the weight 1/(misfit + excess + usual + tolerance·energy),
// where usual is the median misfit. With a tolerance of 1, each feature has about one
// vote, however bright it is and however well it fits. With a small one, this is
// weighted least squares. A pixel whose surroundings plainly differ gets no weight.
func (al *aligner) weighFit(weights picture, o *overlap, tolerance float32) {
	c := al.compare(weights, o)
	defer al.pool.put(c.energies, c.misfits, c.excesses)
	const outlier = 5
	usual := quantile(c.some, 0.5) + c.faint
	for r := range c.misfits.rows {
		to, energies, excesses := weights.from(c.first.plus(offset{r, 0}), c.misfits.cols), c.energies.row(r), c.excesses.row(r)
		for i, misfit := range c.misfits.row(r) {
			switch {
			case to[i] == 0:
			case misfit > outlier*usual && misfit > (1-goodR)*energies[i]:
				to[i] = 0
			default:
				to[i] = usual / (misfit + excesses[i] + usual + tolerance*energies[i])
			}
		}
	}
}

// weighChanges gives weight to the pixels whose misfit is above that of noise, and
// is not small beside their energy.
func (al *aligner) weighChanges(weights picture, o *overlap) {
	c := al.compare(weights, o)
	defer al.pool.put(c.energies, c.misfits, c.excesses)
	noise := quantile(c.some, 0.25) + c.faint
	shares := make([]float32, 0, fewSamples)
	for i := range scattered(len(c.misfits.data), 4*fewSamples) {
		if misfit := c.misfits.data[i]; misfit > 3*noise {
			shares = append(shares, misfit/c.energies.data[i])
		}
	}
	usualShare := min(quantile(shares, 0.6), 1-goodR)
	for r := range c.misfits.rows {
		to, energies := weights.from(c.first.plus(offset{r, 0}), c.misfits.cols), c.energies.row(r)
		for i, misfit := range c.misfits.row(r) {
			changed := misfit / (misfit + 3*noise + usualShare*energies[i])
			to[i] *= changed * changed * changed
		}
	}
}

// weighUnfixed takes the weight off the features that match.
func (al *aligner) weighUnfixed(weights picture, o *overlap) {
	c := al.compare(weights, o)
	defer al.pool.put(c.energies, c.misfits, c.excesses)
	noise := quantile(c.some, 0.25) + c.faint
	for r := range c.misfits.rows {
		to, energies := weights.from(c.first.plus(offset{r, 0}), c.misfits.cols), c.energies.row(r)
		for i, misfit := range c.misfits.row(r) {
			if energies[i] > featureContrast*noise && misfit < 0.25*energies[i] {
				to[i] = 0
			}
		}
	}
}
