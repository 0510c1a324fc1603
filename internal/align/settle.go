package align

import (
	"math"
	"slices"
)

// fixedReach is the shift, in pixels of a level, up to which what is fixed to the
// camera still overlaps itself, and so pulls a fit towards no shift.
const fixedReach = 4

// looseFit is an error, in pixels, that is large for a fit of the right model.
const looseFit = 0.3

// settleClean is a short cut for a pair in which the survey saw no flaw. It fits
// every pixel at once, and reports whether that fit is close and sure.
func (al *aligner) settleClean(s survey) (fit, bool) {
	start := s.shiftOf(s.moved)
	pulled := s.striped && min(math.Abs(start[0]), math.Abs(start[1])) < fixedReach
	if pulled || s.still.clear() || start.length() < fixedReach || !s.moved.features.atLeast(0.9) {
		return fit{}, false
	}
	a, b := al.frames(0)
	f := al.refine(a, b, start, exactly)
	const surely = 0.05 // pixels
	return f, f.noise+f.warp < surely && f.shift.minus(start).length() < 0.4*scaleOf(s.level)
}

// playOff refines the best peaks of a survey that could not choose between them.
// It reports whether one fits almost exactly and no other does, as in a clean
// picture that nearly repeats.
func (al *aligner) playOff(s survey) (winner fit, ok bool) {
	const exact, inexact = 0.995, 0.95
	if !slices.ContainsFunc(s.best[:], func(p peak) bool { return p.r > closeR }) || s.still.r > closeR {
		return fit{}, false
	}
	a, b := al.frames(0)
	for _, p := range s.best {
		switch f := al.refine(a, b, p.exact.times(scaleOf(s.level)), effort{4, exactly.settled}); {
		case f.score > exact && !ok:
			winner, ok = f, true
		case f.score > inexact:
			return fit{}, false
		}
	}
	return winner, ok
}

// settle refines a shift from a level down to level 0, and keeps the surest fit.
// still is what matches at no shift.
func (al *aligner) settle(level int, shift vector, still candidate) Result {
	bars := still.marginal
	best := fit{shift: shift, noise: math.Inf(1), doubt: Faint}
	var pulled bool // whether something fixed has been seen to pull
	var worst fit   // that with the greatest warp
	var plain *fit  // that of every pixel of level 0, once it is needed
	for ; level >= 0; level-- {
		scale := scaleOf(level)
		f := al.robustFit(level, best.shift, allPixels)
		if f.fixed() && f.shift.length() < fixedReach*scale && (bars || f.shift.length() > f.noise/2) && level <= al.levels()[0]+1 {
			changed := al.robustFit(level, f.shift, changedPixels)
			if (changed.wide || bars) && changed.beyond(f, 0.5*changed.noise+0.02*scale) && changed.shift.length() > 4*changed.noise {
				f, pulled = changed, true
			}
		}
		switch {
		case !best.fixed():
			if f.noise < scale || level == 0 {
				best = f
			}
		case best.shift.length() < fixedReach*scale && best.beyond(f, 1.5*best.noise+0.05*scale):
			// The camera's fine pattern pulls harder at the finer level.
			best.noise = max(best.noise, f.shift.minus(best.shift).length()/4)
			return best.result()
		case f.noise < best.noise || f.beyond(best, 2*f.noise) && pulled:
			best = f
		}
		if f.warp > worst.warp {
			worst = f
		}
		if best.warp > 2*ReliableStdErr*scale {
			break
		}
		// Least squares on every pixel is the more precise, if nothing misleads it.
		if !pulled && best.noise < 0.15 || level == 0 && best.noise < ReliableStdErr {
			if plain == nil {
				a, b := al.frames(0)
				f := al.refine(a, b, best.shift, exactly)
				plain = &f
			}
			if plain.doubt == Striped && plain.noise > 2*ReliableStdErr && plain.score > 0.9 {
				return plain.result() // the robust fit held on to the edges of its copies
			}
			if level == 0 && best.noise > looseFit && !still.clear() { // it may rest on one part of a turned frame
				best.noise = max(best.noise, min(plain.noise/2, 1))
			}
			if !pulled && plain.noise*min(scale, 1.5) < best.noise && plain.shift.minus(best.shift).length() <= best.noise+0.02*scale {
				plain.warp = max(plain.warp, best.warp)
				return plain.result()
			}
		}
	}
	if result := best.result(); result.Doubt != Faint || worst.warp < ReliableStdErr {
		return result
	}
	best.doubt = worst.doubt
	return best.result()
}

// beyond reports whether f is further from no shift than another fit, by a margin.
func (f fit) beyond(other fit, margin float64) bool {
	return f.shift.length() > other.shift.length()+margin
}
