package align

// The search weighs a feature by its area, after it has taken off the spikes. So it
// overlooks a scene that is one sharp star. Plain least squares can still prove such
// a shift, by leaving almost nothing unexplained.

// exactScore is the least score of such a fit.
const exactScore = 0.995

// shareOf returns how much of the smaller frame overlaps the other at a shift.
func (al *aligner) shareOf(shift vector) float64 {
	a, b := al.frames(0)
	return float64(commonTo(a.size(), b.size(), shift.rounded()).area()) / float64(min(a.size().area(), b.size().area()))
}

// fitsClosely reports whether most of the frames overlap near a guess, and match there.
func (al *aligner) fitsClosely(guess vector) bool {
	a, b := al.frames(0)
	return al.shareOf(guess) > 0.5 && al.refine(a, b, guess, effort{2, exactly.settled}).score > closeR
}

// fitsExactly refines a guess. It reports whether most of the frames overlap, and the
// fit is almost exact.
func (al *aligner) fitsExactly(guess vector) (f fit, ok bool) {
	if al.shareOf(guess) <= 0.5 {
		return f, false
	}
	a, b := al.frames(0)
	f = al.refine(a, b, guess, exactly)
	return f, f.score > exactScore && f.noise+f.warp < looseFit
}

// moved reports whether a fit is clearly not at no shift, where the camera's own
// pattern can fit exactly.
func (f fit) moved() bool { return f.shift.length() > 0.25+3*f.noise }
