package align

import (
	"math"
	"slices"
)

// The thresholds of this file and of survey.go were chosen on the pairs of package
// flawed. After changing one, run the table align-flaws of bench/.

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

// scaleOf returns the side of a level's pixel, in those of level 0.
func scaleOf(level int) float64 { return float64(int(1) << level) }

func (al *aligner) surveyLevel(level int, how smoothing) survey {
	a, b := al.frames(level)
	return al.survey(level, a, b, how)
}

// choose searches until a level leaves no doubt, or else weighs all the levels.
func (al *aligner) choose() Result {
	// A clean pair shows clearly at the second level, which costs a quarter of the first.
	// If there is a third, the second is large enough to tell a scene from one thing.
	levels := al.levels()
	var glance survey
	if len(levels) > 2 && levels[2] > levels[0] {
		const fairR = 0.8
		glance = al.surveyLevel(levels[1], byBlur)
		if glance.moved.sure() && !glance.moved.compact && glance.moved.r > fairR {
			if f, ok := al.settleClean(glance); ok {
				return f.result()
			}
		}
	}
	var seen surveys
	for _, level := range levels {
		s := glance
		if level == 0 || level != glance.level {
			s = al.surveyLevel(level, byBlur)
		}
		if s.moved.sure() && s.moved.compact && !s.thing.clear() {
			s = al.lookPastThing(s)
		}
		seen = append(seen, s)
		if seen.showsScene(s) && s.moved.sure() && !seen.repeatFinerThan(level) {
			if f, ok := al.settleClean(s); ok {
				return f.result()
			}
			if result := al.settleMoved(s); result.Doubt != Faint && result.Doubt != Partial {
				return result
			}
		}
		if len(seen) == 2 && al.plainlyStill(seen) {
			return al.settleStill(seen)
		}
	}
	// Where cosmic rays are as many as stars, a median may show what a blur did not.
	if !seen[0].repeats && !seen.any(func(s survey) bool { return s.still.sure() || seen.showsScene(s) }) {
		seen = append(seen, al.surveyLevel(seen[0].level, byMedian))
	}
	return al.weigh(seen)
}

// weigh takes the first of these that the surveys bear out:
//
//  1. a scene that has moved;
//  2. one that shows once what is fixed is left out, or that is faint but fits tightly;
//  3. a scene that is still;
//  4. a compact match that nothing contradicts;
//  5. the one peak of several that fits exactly.
func (al *aligner) weigh(seen surveys) Result {
	scene, compact, still := seen.clearest()
	// A side lobe of a still scene can be barely clear.
	outweighed := !scene.moved.sure() && scene.still.clear() && scene.still.features.atLeast(0.8) && !scene.still.marginal
	if scene.moved.clear() && !outweighed {
		return al.settleUnlessRivalled(scene, seen)
	}

	faint := seen[0]
	if still.still.clear() && !still.still.features.atLeast(0.97) {
		if faint = al.lookPastFixed(seen[0]); seen.showsScene(faint) && faint.moved.features.atLeast(0.5) {
			if result := al.settleMoved(faint); result.Doubt == None {
				return result
			}
		}
	}
	if result, ok := al.proveFaint(faint, seen); ok {
		return result
	}

	switch {
	case still.still.clear() && al.stillScene(seen):
		return al.settleStill(seen)
	case compact.moved.clear() && (!still.still.clear() || compact.moved.sure() && !compact.thing.clear()):
		result := al.settleUnlessRivalled(compact, seen)
		// The middle of a turned frame matches so, and a thing in front of a scene that is lost.
		if result.Doubt == None && !compact.moved.features.atLeast(0.5) {
			result.StdErr, result.Doubt = math.Inf(1), Partial
		}
		return result
	case compact.moved.sure():
		return doubtful(seen[0].guess(), Partial)
	}

	if f, ok := al.playOff(slices.MinFunc(seen, func(s, t survey) int { return s.level - t.level })); ok {
		return f.result()
	}
	switch {
	case seen.repeat():
		return doubtful(seen[0].guess(), Repeats)
	case still.still.clear():
		return doubtful(still.shiftOf(still.still), OnlyFixed)
	case seen[0].still.merit+seen[0].moved.merit < 1:
		return doubtful(vector{}, Flat)
	}
	return doubtful(seen[0].guess(), Unrelated)
}

// chooseLiterally is choose for frames that still have their spikes and stripes.
// Those may be the camera's, so it takes only a sure, close match that has moved.
// If the frames have nothing but spikes, not even noise, any exact match will do.
func (al *aligner) chooseLiterally(onlySpikes bool) Result {
	s := al.surveyLevel(al.levels()[0], byBlur)
	switch {
	case s.moved.sure() && s.moved.r > goodR && surveys(nil).showsScene(s):
		return al.settleMoved(s)
	case s.repeats:
		return doubtful(s.guess(), Repeats)
	case onlySpikes && (s.moved.sure() || s.still.sure()):
		if f, ok := al.fitsExactly(s.guess()); ok {
			return f.result()
		}
	}
	return doubtful(vector{}, Unrelated)
}

// settleUnlessRivalled is settleMoved, unless another survey has as good a case for a
// different shift.
func (al *aligner) settleUnlessRivalled(best survey, seen surveys) Result {
	if seen.any(func(s survey) bool {
		asGood := s.moved.clarity*clearRatio > best.moved.clarity && (best.moved.r < closeR || s.moved.r > closeR)
		return s.moved.clear() && asGood && !seen.repeatFinerThan(s.level) && !s.movedAs(best, best.moved) && seen.showsScene(s) == seen.showsScene(best)
	}) {
		return doubtful(best.shiftOf(best.moved), Partial)
	}
	return al.settleMoved(best)
}

// settleMoved refines the moved candidate of s. Where most features disagree, and
// nothing fixed explains that, a loose fit is the sign of a turn too great to measure.
func (al *aligner) settleMoved(s survey) Result {
	const many = 30
	result := al.settle(s.level, s.shiftOf(s.moved), s.still)
	disagree := s.moved.features.all > many && !s.moved.features.atLeast(0.5) && !s.still.clear()
	if disagree && result.StdErr > looseFit && (result.Doubt == None || result.Doubt == Faint) {
		result.StdErr, result.Doubt = math.Inf(1), Partial
	}
	return result
}

// surveys are those of one pair, in the order of levels.
type surveys []survey

func (seen surveys) any(f func(survey) bool) bool { return slices.ContainsFunc(seen, f) }

func (seen surveys) repeat() bool { return seen.repeatFinerThan(math.MaxInt) }

// repeatFinerThan reports whether the scene repeats at a finer level. A coarse level
// blurs a lattice into something else, and is then not to be believed.
func (seen surveys) repeatFinerThan(level int) bool {
	return seen.any(func(s survey) bool { return s.repeats && s.level < level })
}

// showsScene reports whether the moved candidate of s is the scene's, so that whatever
// matches at no shift is fixed to the camera. Its evidence is then spread over the
// frame, or fills a small overlap, or has only the bars of a window against it.
// No level may have seen it as a thing in front of another scene.
func (seen surveys) showsScene(s survey) bool {
	const fairR, several = 0.7, 6
	m := s.moved
	fills := m.smallOverlap && m.r > fairR && m.features.atLeast(0.8) && (m.sure() || m.features.all >= several)
	isThing := seen.any(func(other survey) bool { return other.thing.clear() && s.movedAs(other, other.thing) })
	return m.clear() && !isThing && (!m.compact || fills || s.still.onlyBars())
}

// clearest returns the survey with the clearest moved scene, that with the clearest
// other moved candidate, and that with the clearest still one. Each may be zero.
func (seen surveys) clearest() (scene, compact, still survey) {
	for _, s := range seen {
		if seen.repeatFinerThan(s.level) {
			continue
		}
		best := &compact
		if seen.showsScene(s) {
			best = &scene
		}
		if s.moved.clear() && s.moved.clarity > best.moved.clarity {
			*best = s
		}
		if (s.still.sure() || s.still.clear() && !seen.repeat()) && s.still.clarity > still.still.clarity {
			still = s
		}
	}
	return scene, compact, still
}
