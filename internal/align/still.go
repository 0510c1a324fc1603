package align

// plainlyStill reports whether the first surveys leave no room for a scene that has
// moved. It spares a large pair the search of its finer levels, but for the middle
// of level 0, where a fine lattice or faint stars would show.
func (al *aligner) plainlyStill(seen surveys) bool {
	const fullR, side = 0.85, 160
	if seen.any(func(s survey) bool { return !s.still.sure() || s.still.r < fullR || s.moved.clear() }) {
		return false
	}
	if seen[0].level > 0 {
		a, b := al.frames(0)
		shared := commonTo(a.size(), b.size(), offset{})
		middle := size{min(shared.rows, side), min(shared.cols, side)}
		first := offset{(shared.rows - middle.rows) / 2, (shared.cols - middle.cols) / 2}
		a, b = al.crop(a, first, middle), al.crop(b, first, middle)
		defer al.pool.put(a.samples, a.weights, b.samples, b.weights)

		// A shift of a few pixels is still at a coarse level, and has moved at this one.
		s, expected := al.survey(0, a, b, byBlur), seen[0].shiftOf(seen[0].still).rounded()
		if s.repeats || s.moved.clear() && s.moved.at.distance(expected) > 1 {
			return false
		}
	}
	return al.stillScene(seen)
}

// stillScene reports whether the scene matches at no shift, and not only the
// camera's pattern. It does if nearly all features agree, or where nothing stands
// out, if the frames match closely as a whole.
func (al *aligner) stillScene(seen surveys) bool {
	// A thing that has moved is left out only by the levels that saw it.
	anyThing := seen.any(func(s survey) bool { return s.thing.clear() })
	var features tally
	var best survey
	for _, s := range seen {
		if !s.still.clear() || anyThing && !s.thing.clear() {
			continue
		}
		// A coarser level has fewer features, but more of them are the scene's.
		weight := scaleOf(s.level) / scaleOf(seen[0].level)
		features = tally{features.all + weight*s.still.features.all, features.agreeing + weight*s.still.features.agreeing}
		if s.still.r > best.still.r {
			best = s
		}
	}
	const few, fairR = 8, 0.8
	switch {
	case features.all < few:
		return best.still.r > fairR
	case features.atLeast(0.85):
		return true
	case best.still.marginal || !features.atLeast(0.25):
		return false
	}
	// Cosmic rays may be what disagrees, or warm pixels what agrees. A median takes
	// both away. Dust is then left, but that is dark, so the bright features decide.
	a, b := al.frames(0)
	views := viewPair{al.newView(a, byMedian), al.newView(b, byMedian)}
	defer al.pool.put(views.a.detail, views.a.even, views.b.detail, views.b.even)
	s := views.supportOf(best.shiftOf(best.still).rounded(), [2]box{})
	return s.features.agreeing >= 2*few && (s.features.atLeast(0.75) || s.features.atLeast(0.2) && s.bright.atLeast(0.5))
}

// settleStill refines a shift of about 0. It starts at a coarse level, where the
// camera's fine pattern has the least pull.
func (al *aligner) settleStill(seen surveys) Result {
	var from survey
	for _, s := range seen {
		if s.still.clear() && (!from.still.clear() || s.level > from.level) {
			from = s
		}
	}
	return al.settle(from.level, from.shiftOf(from.still), seen[0].still)
}
