package align

import (
	"math"
	"sync"
)

// fixedReach is the shift, in pixels of a level, up to which what is fixed to the
// camera still overlaps itself, and so pulls a fit towards no shift.
const fixedReach = 4

// looseFit is an error, in pixels, that is large for a fit of the right model.
const looseFit = 0.3

// flawlessScore is that of a fit of every pixel which nothing has misled.
const flawlessScore = 0.9995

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
	return f, f.noise+f.warp < surely && f.shift.minus(start).length() < 0.7*scaleOf(s.level)
}

// settle refines a shift from a level down to level 0, and keeps the surest fit.
// still is what matches at no shift.
func (al *aligner) settle(level int, shift vector, still candidate) Result {
	best := fit{shift: shift, noise: math.Inf(1), doubt: Faint}
	var warped fit  // that with the greatest warp
	var pulled bool // whether something fixed has been seen to pull
	plain := sync.OnceValue(func() fit {
		if best.noise < 1 {
			shift = best.shift
		}
		a, b := al.frames(0)
		return al.refine(a, b, shift, exactly)
	})
	// A robust fit is loose, and may be biased, if it takes most of the scene for background.
	tooSmooth := func() bool {
		return best.noise > looseFit/2 && plain().score > flawlessScore && plain().moved() && plain().noise < 2*best.noise
	}
	for ; level >= 0; level-- {
		scale := scaleOf(level)
		f, freed := al.unpulledFit(level, best.shift, still.marginal)
		pulled = pulled || freed
		switch {
		case !best.fixed():
			if f.noise < scale || level == 0 {
				best = f
			}
		case best.shift.length() < fixedReach*scale && best.beyond(f, 1.5*best.noise+0.05*scale):
			if tooSmooth() {
				return plain().result()
			}
			// The camera's fine pattern pulls harder at the finer level.
			best.noise = max(best.noise, f.shift.minus(best.shift).length()/4)
			return best.result()
		case f.noise < best.noise || pulled && f.beyond(best, 2*f.noise):
			best = f
		}
		if f.warp > warped.warp {
			warped = f
		}
		if best.warp > 2*ReliableStdErr*scale {
			break
		}
		if level > 0 && (pulled || best.noise > looseFit/2) {
			continue
		}
		p := plain()
		switch {
		case p.doubt == Striped && p.noise > 2*ReliableStdErr && p.score > closeR:
			return p.result() // the robust fit held on to the edges of its copies
		case tooSmooth():
			return p.result()
		case !pulled && p.betters(best, scale, still):
			p.warp = max(p.warp, best.warp)
			return p.result()
		case level == 0 && best.noise > looseFit && !still.clear():
			best.noise = max(best.noise, min(p.noise/2, 1)) // it may rest on one part of a turned frame
		}
	}
	if best.doubt == Faint && warped.warp > ReliableStdErr {
		best.doubt = warped.doubt
	}
	return best.result()
}

// unpulledFit is robustFit. For a shift near 0 it also fits the changed pixels alone,
// and if they lie clearly further on, it takes their fit and says so. Those pixels must
// be spread widely, unless what is fixed is only bars along the edges.
func (al *aligner) unpulledFit(level int, shift vector, bars bool) (f fit, freed bool) {
	f = al.robustFit(level, shift, allPixels)
	scale, length := scaleOf(level), f.shift.length()
	if !f.fixed() || length >= fixedReach*scale || !bars && length <= f.noise/2 || level > al.levels()[0]+1 {
		return f, false
	}
	if length > shift.length() {
		shift = f.shift
	}
	changed := al.robustFit(level, shift, changedPixels)

	// Pixels also change where one frame is the sharper. They then match less closely,
	// and their fit has a bias of its own, so it must be further on to be believed.
	const fairScore = 0.7
	margin, sigmas := changed.noise/2+0.02*scale, 3.0
	if changed.score < closeR {
		margin, sigmas = margin+2*f.noise, 4
	}
	if (changed.wide || bars) && changed.score > fairScore && changed.beyond(f, margin) && changed.shift.length() > sigmas*changed.noise {
		return changed, true
	}
	return f, false
}

// betters reports whether plain, which is least squares on every pixel, should replace
// a robust fit from a level of that scale. It is the more precise if nothing misleads it.
func (plain fit) betters(robust fit, scale float64, still candidate) bool {
	apart, tolerance := plain.shift.minus(robust.shift).length(), robust.noise+0.02*scale
	if robust.noise > looseFit/2 && (!still.clear() || plain.score > flawlessScore) {
		tolerance *= 3
	}
	return plain.noise*min(scale, 1.5) < robust.noise && apart <= tolerance
}

// beyond reports whether f is further from no shift than another fit, by a margin.
func (f fit) beyond(other fit, margin float64) bool {
	return f.shift.length() > other.shift.length()+margin
}
