package align

import "slices"

// These are tried where the surveys alone do not settle a pair.

// lookPastThing surveys a level again without its compact match. If that shows a scene
// behind it, it returns the new survey, in which the old match is a thing.
func (al *aligner) lookPastThing(s survey) survey {
	without := func(f frame, thing box) frame {
		weights := al.pool.get(f.size())
		for i := range weights.data {
			weights.data[i] = 1
			if thing.has(offset{i / weights.cols, i % weights.cols}) || f.weighted() && f.weights.data[i] == 0 {
				weights.data[i] = 0
			}
		}
		return frame{samples: f.samples, weights: weights, masked: true}
	}
	a, b := al.frames(s.level)
	a, b = without(a, s.moved.boxes[0]), without(b, s.moved.boxes[1])
	defer al.pool.put(a.weights, b.weights)
	behind := al.survey(s.level, a, b, byBlur)
	if m := behind.moved; !m.clear() || m.compact || !m.features.atLeast(0.5) || s.movedAs(behind, m) {
		return s
	}
	behind.thing = s.moved
	return behind
}

// lookPastFixed surveys a level again, without the features that match at no shift.
// That may show a scene which they had drowned.
func (al *aligner) lookPastFixed(s survey) survey {
	a, b := al.frames(s.level)
	shared := commonTo(a.size(), b.size(), offset{}).size
	cleanA, cleanB := al.cleanCrop(a, offset{}, shared), al.cleanCrop(b, offset{}, shared)
	unfixed := al.pool.get(shared)
	al.weighUnfixed(unfixed, al.newOverlap(cleanA, cleanB, vector{}))
	al.pool.put(cleanA.samples, cleanA.weights, cleanB.samples, cleanB.weights)

	a = frame{samples: al.pool.crop(a.samples, offset{}, shared), weights: unfixed, masked: true}
	b = frame{samples: al.pool.crop(b.samples, offset{}, shared), weights: unfixed, masked: true}
	defer al.pool.put(a.samples, b.samples, unfixed)
	behind := al.survey(s.level, a, b, byBlur)
	behind.still = s.still
	return behind
}

// proveFaint takes a moved candidate that is not clear, but leads. It reports whether
// many features all over the overlap agree on it more tightly than chance would have it.
func (al *aligner) proveFaint(s survey, seen surveys) (Result, bool) {
	const many = 12
	if !s.moved.leads || s.moved.compact || s.moved.features.agreeing < many || s.thing.clear() || seen.repeat() {
		return Result{}, false
	}
	// A looser fit will do if another level has it too, or if the case for no shift is weak.
	tight, weaklyStill := looseFit/2, s.still.clear() && !s.still.features.atLeast(0.75)
	if weaklyStill || seen.any(func(other survey) bool {
		return other.level != s.level && other.moved.leads && other.moved.merit > leastMerit && s.movedAs(other, other.moved)
	}) {
		tight = looseFit
	}
	start := s.shiftOf(s.moved)
	result := al.settle(s.level, start, s.still)
	return result, result.StdErr < tight && vector{result.Rows, result.Cols}.minus(start).length() < scaleOf(s.level)
}

// playOff refines the best peaks of a survey that could not choose between them. It
// reports whether one fits almost exactly, and no other with as large an overlap fits
// closely. That settles a clean picture that nearly repeats, or whose few features lie
// at its edges, where the views differ.
func (al *aligner) playOff(s survey) (winner fit, ok bool) {
	const closeScore = 0.95
	if s.still.r > closeR {
		return fit{}, false
	}
	a, b := al.frames(0)
	// One star can be laid exactly on another, if the overlap is small enough.
	const fairR = 0.4
	mayWin := func(p peak) bool {
		return p.r > closeR && p.merit > 2*leastMerit || p.r > fairR && al.shareOf(p.exact.times(scaleOf(s.level))) > 0.5
	}
	if !slices.ContainsFunc(s.best[:], mayWin) {
		return fit{}, false
	}
	var fits []fit
	for _, p := range s.best {
		f := al.refine(a, b, p.exact.times(scaleOf(s.level)), effort{8, exactly.settled})
		if mayWin(p) && f.score > max(exactScore, winner.score) && f.noise < looseFit/4 {
			winner, ok = f, true
		}
		fits = append(fits, f)
	}
	return winner, ok && !slices.ContainsFunc(fits, func(f fit) bool {
		return f.score > closeScore && f.shift.minus(winner.shift).length() > 1 && 2*al.shareOf(f.shift) > al.shareOf(winner.shift)
	})
}
