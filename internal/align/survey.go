package align

// A survey is what the search of one level saw. It keeps two accounts of the
// frames apart, because whatever is fixed to the camera matches at no shift,
// whether or not the scene has moved.
type survey struct {
	level int
	still candidate // the peak within a pixel of no shift, if there is one
	moved candidate // the likeliest other peak
	thing candidate // a compact match beside a still or moved scene, if there is one
	best  [3]peak   // the best peaks but for the still one
	// repeats says that several shifts fit well, and about equally.
	repeats bool
	striped bool // whether either view is
}

// A candidate is a peak, and the evidence for it.
type candidate struct {
	peak
	clarity float64 // its merit over that of its best rival
	// leads says that it is ahead of its rival at all. Only then is support known.
	leads bool
	support
}

const (
	// A candidate is clear if it beats its rival by the first ratio. From the second
	// on, no other level need be asked.
	clearRatio, sureRatio = 1.3, 1.7

	// goodR is a correlation that chance does not give a large overlap.
	goodR = 0.5
	// closeR is one that leaves little unexplained.
	closeR = 0.9

	// leastMerit is about the most that chance gives. It stands in for the rival in
	// frames too small to have a telling one.
	leastMerit = 8.5
)

func (c candidate) clear() bool { return c.clarity >= clearRatio }
func (c candidate) sure() bool  { return c.clarity >= sureRatio }

// shiftOf returns the shift of a candidate of s in the pixels of level 0.
func (s survey) shiftOf(c candidate) vector { return c.exact.times(scaleOf(s.level)) }

// guess returns the likeliest shift, for a pair that is in doubt.
func (s survey) guess() vector {
	if s.still.merit >= s.moved.merit {
		return s.shiftOf(s.still)
	}
	return s.shiftOf(s.moved)
}

// movedAs reports whether the moved candidate of s is the same shift as c of another survey.
func (s survey) movedAs(other survey, c candidate) bool {
	return s.shiftOf(s.moved).minus(other.shiftOf(c)).length() <= samePeak*scaleOf(max(s.level, other.level))
}

// survey searches two frames of a level.
func (al *aligner) survey(level int, a, b frame, how smoothing) survey {
	views := viewPair{al.newView(a, how), al.newView(b, how)}
	c := al.correlate(views.a.even, views.b.even)
	defer al.pool.put(views.a.detail, views.a.even, views.b.detail, views.b.even, c.sums, c.energyA, c.energyB)

	still, all, unmirrored := c.rankPeaks()
	s := survey{level: level, still: candidate{peak: still}, striped: views.a.striped || views.b.striped}
	var thing candidate
	rivals := all.distinct()
	if still.merit > 1.15*rivals[1].merit { // so that something may be fixed
		s.moved, thing = views.sceneAndThing(unmirrored.distinct())
	} else {
		s.moved, thing = views.sceneAndThing(rivals)
	}

	// A peak that lost half its merit to its mirror image is a side lobe of what is
	// still. One that is barely clear needs a fair share of the features too.
	whole := c.peakAt(s.moved.at)
	if 2*s.moved.merit < whole.merit || !s.moved.sure() && !s.moved.features.atLeast(0.15) {
		s.moved.clarity, s.moved.leads = 0, false
	}
	if still.r+s.moved.r > 1.5 { // they cannot both explain so much, unless the scene repeats
		s.moved.clarity = min(s.moved.clarity, clarity(whole, still))
	}
	if s.moved.clear() && s.moved.compact {
		thing = s.moved
	}

	s.best = rivals
	rival := rivals[0]
	if s.moved.clear() && rival.at.distance(s.moved.at) <= samePeak {
		rival = rivals[1]
	}
	if s.still.clarity = clarity(still, rival); s.still.clear() {
		s.still.support = views.supportOf(still.at, thing.boxes)
	}
	if s.still.clear() && !s.still.onlyBars() || s.moved.clear() && !s.moved.compact {
		s.thing = thing
	}
	if still.merit < rivals[0].merit {
		rival = rivals[1]
	}
	s.repeats = rival.r > goodR && rival.merit > 1.6*leastMerit && !s.still.clear() && !s.moved.clear()
	return s
}

// rankPeaks returns the peak within a pixel of no shift, and the best of the others
// in two rankings.
//
// What is fixed to the camera correlates with itself, and so as well at −d as at d.
// A scene that has moved has no such mirror image. So in the second ranking each
// peak loses the merit of its mirror image, up to that which is found at no shift.
func (c *correlation) rankPeaks() (still peak, all, unmirrored podium) {
	origin := offset{}
	fixed := c.peakAt(c.highestNear(origin)).merit
	c.eachPeak(func(p peak) {
		if p.at.distance(origin) <= 1 {
			if p.merit > still.merit {
				still = p
			}
			return
		}
		all.enter(p)
		if p.merit > unmirrored[len(unmirrored)-1].merit {
			p.merit -= min(c.mirrorMerit(p.at), fixed)
			unmirrored.enter(p)
		}
	})
	return still, all, unmirrored
}

// mirrorMerit returns the merit at the opposite of a shift.
func (c *correlation) mirrorMerit(shift offset) float64 {
	mirror := peak{at: shift.negated()}
	if shift.distance(offset{}) > samePeak+1 { // so that its neighbours are clear of the peak at no shift
		return c.peakAt(c.highestNear(mirror.at)).merit
	}
	c.weigh(&mirror, c.at(mirror.at))
	return mirror.merit
}

// sceneAndThing picks the scene from the best three peaks. That is the first,
// unless two stand out and just one of them is compact. Then that one is a thing
// that moves in front of the scene, and is no rival.
func (v viewPair) sceneAndThing(best [3]peak) (scene, thing candidate) {
	first, second := candidate{peak: best[0], clarity: clarity(best[0], best[1])}, candidate{peak: best[1], clarity: clarity(best[1], best[2])}
	const ahead, faintest = 1.1, 5
	if first.leads = first.merit > max(ahead*second.merit, faintest); first.leads || second.clear() {
		first.support = v.supportOf(first.at, [2]box{})
	}
	if !second.clear() {
		return first, candidate{}
	}
	second.support = v.supportOf(second.at, [2]box{})
	switch {
	case first.compact && !second.compact:
		return second, first
	case second.compact && !first.compact:
		first.clarity = clarity(best[0], best[2])
		return first, second
	}
	return first, candidate{}
}

// clarity compares a peak with its rival. A rival that fits as closely has less
// merit only because its overlap is smaller, and that says little.
func clarity(p, rival peak) float64 {
	ratio := p.merit / max(rival.merit, leastMerit)
	if rival.merit > leastMerit && rival.r > goodR && fisher(rival.r) > 0.8*fisher(p.r) {
		const discount = 1.2
		return ratio / discount
	}
	return ratio
}
