package align

import (
	"math"
	"slices"
)

const (
	// The search starts at the first level where a frame has at most quickArea
	// pixels, unless a side would fall below quickSide.
	quickArea, quickSide = 200 * 200, 64
	// It may go on to coarserLevels more, for a smooth or noisy scene.
	coarserLevels = 2
	coarsestSide  = 24
)

// levels lists the levels to search, the cheap ones first.
func (al *aligner) levels() []int {
	a, b := al.frames(0)
	side, area := min(a.size().rows, a.size().cols, b.size().rows, b.size().cols), max(a.size().area(), b.size().area())
	first := 0
	for area>>(2*first) > quickArea && side>>(first+1) >= quickSide {
		first++
	}
	levels := []int{first}
	for level := first + 1; level <= first+coarserLevels && side>>level >= coarsestSide; level++ {
		levels = append(levels, level)
	}
	for level := first - 1; level >= 0; level-- {
		levels = append(levels, level)
	}
	return levels
}

// isScene reports whether the moved candidate is the scene's, so that whatever
// matches at no shift is fixed to the camera. Its evidence is then spread over the
// frame, or fills a small overlap, or has only the bars of a window against it.
// No level may have seen it as a thing in front of another scene.
func (s survey) isScene(surveys []survey) bool {
	const fairR = 0.7
	m := s.moved
	fills := m.smallOverlap && m.r > fairR && m.features.atLeast(0.8) && (m.sure() || m.features.all >= 6)
	return m.clear() && (!m.compact || fills || s.still.onlyBars()) &&
		!slices.ContainsFunc(surveys, func(other survey) bool { return other.thing.clear() && !s.apart(other, other.thing) })
}

// apart reports whether the moved candidate of s is another shift than c of the other survey.
func (s survey) apart(other survey, c candidate) bool {
	return s.shiftOf(s.moved).minus(other.shiftOf(c)).length() > samePeak*scaleOf(max(s.level, other.level))
}

// shiftOf returns the shift of a candidate of s in the pixels of level 0.
func (s survey) shiftOf(c candidate) vector { return c.exact.times(scaleOf(s.level)) }

func scaleOf(level int) float64 { return float64(int(1) << level) }

// choose searches until a level leaves no doubt, or else weighs all the levels.
func (al *aligner) choose() Result {
	var surveys []survey
	for _, level := range al.levels() {
		a, b := al.frames(level)
		s := al.survey(level, a, b, byBlur)
		if s.moved.sure() && s.moved.compact && !s.thing.clear() {
			s = al.lookPastThing(s)
		}
		surveys = append(surveys, s)
		if s.isScene(surveys) && s.moved.sure() && !repeatsAbove(surveys, level) {
			if f, ok := al.settleClean(s); ok {
				return f.result()
			}
			if result := al.settleCandidate(s); result.Doubt != Faint && result.Doubt != Partial {
				return result
			}
		}
		if len(surveys) == 2 && al.plainlyStill(surveys) {
			return al.settleStill(surveys)
		}
	}
	// Where cosmic rays are as many as stars, a median may show what a blur did not.
	if first := surveys[0]; !first.repeats && !slices.ContainsFunc(surveys, func(s survey) bool { return s.still.sure() || s.isScene(surveys) }) {
		a, b := al.frames(first.level)
		surveys = append(surveys, al.survey(first.level, a, b, byMedian))
	}
	return al.weigh(surveys)
}

// repeatsAbove reports whether the scene repeats at a finer level than this one.
func repeatsAbove(surveys []survey, level int) bool {
	return slices.ContainsFunc(surveys, func(s survey) bool { return s.repeats && s.level < level })
}

// plainlyStill reports whether the first surveys leave no room for a scene that has
// moved. It spares a large pair the search of its finer levels, but for the middle
// of level 0, where a fine lattice or faint stars would show.
func (al *aligner) plainlyStill(surveys []survey) bool {
	const fullR = 0.85
	for _, s := range surveys {
		if !s.still.sure() || s.still.r < fullR || s.moved.clear() {
			return false
		}
	}
	if surveys[0].level == 0 {
		return al.stillScene(surveys)
	}
	const side = 160
	a, b := al.frames(0)
	shared := commonTo(a.size(), b.size(), offset{})
	middle := size{min(shared.rows, side), min(shared.cols, side)}
	first := offset{(shared.rows - middle.rows) / 2, (shared.cols - middle.cols) / 2}
	a, b = al.crop(a, first, middle), al.crop(b, first, middle)
	defer al.pool.put(a.samples, a.weights, b.samples, b.weights)
	s := al.survey(0, a, b, byBlur)
	return !s.repeats && !(s.moved.clear() && s.moved.at.distance(surveys[0].shiftOf(surveys[0].still).rounded()) > 1) && al.stillScene(surveys)
}

// weigh takes, in this order, a scene that has moved, one that is still, and a
// compact match that nothing else contradicts.
func (al *aligner) weigh(surveys []survey) Result {
	var scene, compact, still survey // the clearest of each
	var repeats bool
	for _, s := range surveys {
		best := &compact
		if s.isScene(surveys) {
			best = &scene
		}
		// A lattice is believed only where it is resolved, and there surely.
		trusted := func(c candidate) bool {
			doubted := slices.ContainsFunc(surveys, func(other survey) bool { return other.repeats })
			return c.clear() && (!doubted || (c.sure() || c.r > closeR) && !repeatsAbove(surveys, s.level))
		}
		if trusted(s.moved) && s.moved.clarity > best.moved.clarity {
			*best = s
		}
		if trusted(s.still) && s.still.clarity > still.still.clarity {
			still = s
		}
		repeats = repeats || s.repeats
	}
	first := surveys[0]
	guess := first.shiftOf(first.moved)
	if first.still.merit >= first.moved.merit {
		guess = first.shiftOf(first.still)
	}
	if scene.moved.clear() && (scene.moved.sure() || !scene.still.clear() || !scene.still.features.atLeast(0.8) || scene.still.marginal) {
		return al.settleMoved(scene, surveys)
	}
	faint := first
	if still.still.clear() && !still.still.features.atLeast(0.97) {
		faint = al.lookPastFixed(surveys)
		if faint.isScene(surveys) && faint.moved.features.atLeast(0.5) {
			if result := al.settleCandidate(faint); result.Doubt == None {
				return result
			}
		}
	}
	if result, ok := al.proveFaint(faint, surveys); ok && !repeats {
		return result
	}
	switch {
	case still.still.clear() && al.stillScene(surveys):
		return al.settleStill(surveys)
	case compact.moved.clear() && (!still.still.clear() || compact.moved.sure() && !compact.thing.clear()):
		result := al.settleMoved(compact, surveys)
		// The middle of a turned frame matches so, and a thing in front of a scene that is lost.
		if result.Doubt == None && !compact.moved.features.atLeast(0.5) {
			result.StdErr, result.Doubt = math.Inf(1), Partial
		}
		return result
	case compact.moved.sure():
		return doubtful(guess, Partial)
	}
	if f, ok := al.playOff(slices.MinFunc(surveys, func(s, t survey) int { return s.level - t.level })); ok {
		return f.result()
	}
	switch {
	case repeats:
		return doubtful(guess, Repeats)
	case still.still.clear():
		return doubtful(still.shiftOf(still.still), OnlyFixed)
	case first.still.merit+first.moved.merit < 1:
		return doubtful(vector{}, Flat)
	}
	return doubtful(guess, Unrelated)
}

// lookPastThing surveys a level again without its compact match. If that shows a scene
// behind it, it returns the new survey, in which the old match is a thing.
func (al *aligner) lookPastThing(s survey) survey {
	var frames [2]frame
	frames[0], frames[1] = al.frames(s.level)
	for i, f := range frames {
		weights := al.pool.get(f.size())
		defer al.pool.put(weights)
		for j := range weights.data {
			weights.data[j] = 1
			if s.moved.boxes[i].has(offset{j / weights.cols, j % weights.cols}) || f.weighted() && f.weights.data[j] == 0 {
				weights.data[j] = 0
			}
		}
		frames[i] = frame{samples: f.samples, weights: weights, masked: true}
	}
	behind := al.survey(s.level, frames[0], frames[1], byBlur)
	if m := behind.moved; !m.clear() || m.compact || !m.features.atLeast(0.5) || !s.apart(behind, m) {
		return s
	}
	behind.thing = s.moved
	return behind
}

// lookPastFixed surveys the first level again, without the features that match at
// no shift. That may show a scene which they had drowned.
func (al *aligner) lookPastFixed(surveys []survey) survey {
	level := surveys[0].level
	a, b := al.frames(level)
	shared := commonTo(a.size(), b.size(), offset{}).size
	cleanA, cleanB := al.cleanCrop(a, offset{}, shared), al.cleanCrop(b, offset{}, shared)
	unfixed := al.pool.get(shared)
	al.weighUnfixed(unfixed, al.newOverlap(cleanA, cleanB, vector{}))
	al.pool.put(cleanA.samples, cleanA.weights, cleanB.samples, cleanB.weights)

	a, b = al.crop(a, offset{}, shared), al.crop(b, offset{}, shared)
	defer al.pool.put(a.samples, a.weights, b.samples, b.weights, unfixed)
	s := al.survey(level, frame{samples: a.samples, weights: unfixed, masked: true}, frame{samples: b.samples, weights: unfixed, masked: true}, byBlur)
	s.still = surveys[0].still
	return s
}

// proveFaint takes a moved candidate that is not clear, but leads. It reports whether
// many features all over the overlap agree on it more tightly than chance would have it.
func (al *aligner) proveFaint(s survey, surveys []survey) (Result, bool) {
	const many = 12
	if !s.moved.leads || s.moved.compact || s.moved.features.agreeing < many || s.thing.clear() {
		return Result{}, false
	}
	tight := looseFit / 2
	if slices.ContainsFunc(surveys, func(other survey) bool {
		return other.level != s.level && other.moved.leads && other.moved.merit > leastMerit && !s.apart(other, other.moved)
	}) {
		tight = looseFit // another level has it too
	}
	start := s.shiftOf(s.moved)
	result := al.settle(s.level, start, s.still)
	return result, result.StdErr < tight && vector{result.Rows, result.Cols}.minus(start).length() < scaleOf(s.level)
}

// settleMoved refines the moved candidate of one survey, unless another has as
// good a case for a different shift.
func (al *aligner) settleMoved(best survey, surveys []survey) Result {
	shift := best.shiftOf(best.moved)
	for _, s := range surveys {
		asGood := s.moved.clarity*clearRatio > best.moved.clarity && (best.moved.r < closeR || s.moved.r > closeR)
		if s.moved.clear() && asGood && s.apart(best, best.moved) && s.isScene(surveys) == best.isScene(surveys) {
			return doubtful(shift, Partial)
		}
	}
	return al.settleCandidate(best)
}

// settleCandidate refines the moved candidate of s. Where most features disagree,
// a loose fit is the sign of a turn too great to measure, and not of noise.
func (al *aligner) settleCandidate(s survey) Result {
	const many = 30
	result := al.settle(s.level, s.shiftOf(s.moved), s.still)
	if result.StdErr > looseFit && (result.Doubt == None || result.Doubt == Faint) && !s.still.clear() && s.moved.features.all > many && !s.moved.features.atLeast(0.5) {
		result.StdErr, result.Doubt = math.Inf(1), Partial
	}
	return result
}

// stillScene reports whether the scene matches at no shift, and not only the
// camera's pattern. It does if nearly all features agree, or where nothing stands
// out, if the frames match closely as a whole.
func (al *aligner) stillScene(surveys []survey) bool {
	var features tally
	var best survey
	// A thing that has moved is left out only by the levels that saw it.
	anyThing := slices.ContainsFunc(surveys, func(s survey) bool { return s.thing.clear() })
	for _, s := range surveys {
		if !s.still.clear() || anyThing && !s.thing.clear() {
			continue
		}
		// A coarser level has fewer features, but more of them are the scene's.
		weight := scaleOf(s.level) / scaleOf(surveys[0].level)
		features = tally{features.all + weight*s.still.features.all, features.agreeing + weight*s.still.features.agreeing}
		if s.still.r > best.still.r {
			best = s
		}
	}
	const few, fairR, nearlyAll = 8, 0.8, 0.85
	switch {
	case features.all < few:
		return best.still.r > fairR
	case features.atLeast(nearlyAll):
		return true
	case best.still.marginal || !features.atLeast(0.25):
		return false
	}
	// Cosmic rays may be what disagrees, or warm pixels what agrees. A median
	// takes both away. Dust is then left, but that is dark.
	a, b := al.frames(0)
	views := viewPair{al.newView(a, byMedian), al.newView(b, byMedian)}
	defer al.pool.put(views.a.detail, views.a.even, views.b.detail, views.b.even)
	s := views.supportOf(best.shiftOf(best.still).rounded(), [2]box{})
	return s.features.agreeing >= 2*few && (s.features.atLeast(0.2) && s.bright.atLeast(0.5) || s.features.atLeast(0.75))
}

// settleStill refines a shift of about 0. It starts at a coarse level, where the
// camera's fine pattern has the least pull.
func (al *aligner) settleStill(surveys []survey) Result {
	var from survey
	for _, s := range surveys {
		if s.still.clear() && (!from.still.clear() || s.level > from.level) {
			from = s
		}
	}
	return al.settle(from.level, from.shiftOf(from.still), surveys[0].still)
}

// chooseLiterally is choose for frames that still have their spikes and stripes.
// Those may be the camera's, so it takes only a sure, close match that has moved.
func (al *aligner) chooseLiterally() Result {
	level := al.levels()[0]
	a, b := al.frames(level)
	s := al.survey(level, a, b, byBlur)
	if s.moved.sure() && s.moved.r > goodR && s.isScene(nil) {
		return al.settleCandidate(s)
	}
	return doubtful(vector{}, Unrelated)
}
