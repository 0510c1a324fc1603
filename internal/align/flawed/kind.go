package flawed

import (
	"hash/fnv"
	"math"
	"math/rand/v2"
)

// A Pair is two frames, and how far the content of the second has moved down and right.
type Pair struct {
	Reference, Moving Frame
	Rows, Cols        float64
	// NoShift says that no shift is right, so that any reliable answer is wrong.
	NoShift bool
}

// A Kind is a kind of pair.
type Kind struct {
	Name   string
	motion motion
	flaws  []flaw
}

// A motion places the two frames of a pair, which start as squares at the origin.
type motion func(rng *rand.Rand, s *shot)

// A shot is the plan of a pair.
type shot struct {
	a, b               pose
	scene              Scene
	unrelated, noShift bool
}

func drift(rng *rand.Rand, s *shot) {
	s.b.top, s.b.left = eitherSign(rng, 0, 0.2*float64(s.a.rows)), eitherSign(rng, 3, max(3, 0.2*float64(s.a.cols)))
}

func jitter(rng *rand.Rand, s *shot) {
	s.b.top, s.b.left = eitherSign(rng, 0, 2.5), eitherSign(rng, 0, 2.5)
}
func still(*rand.Rand, *shot) {}

func scroll(rng *rand.Rand, s *shot) {
	s.scene, s.b.top = Page{}, math.Round(between(rng, 2, 0.5*float64(s.a.rows)))
}

// mosaic leaves 10% to 40% of a frame overlapping, along a side or in a corner.
func mosaic(rng *rand.Rand, s *shot) {
	share := between(rng, 0.1, 0.4)
	down := math.Pow(share, rng.Float64())
	s.b.top = math.Copysign((1-down)*float64(s.a.rows), rng.Float64()-0.5)
	s.b.left = math.Copysign((1-share/down)*float64(s.a.cols), rng.Float64()-0.5)
}

func unequal(rng *rand.Rand, s *shot) {
	s.b.rows, s.b.cols = int(between(rng, 0.4, 0.9)*float64(s.a.rows)), int(between(rng, 0.4, 1.3)*float64(s.a.cols))
	s.b.top, s.b.left = between(rng, -0.1, 0.5)*float64(s.a.rows), between(rng, -0.1, 0.5)*float64(s.a.cols)
}

// turn and zoom move the corners by 2 to 12 pixels.
func turn(rng *rand.Rand, s *shot) {
	drift(rng, s)
	s.b.turn, s.noShift = eitherSign(rng, 2, 12)/(float64(s.a.rows)/math.Sqrt2), true
}

func zoom(rng *rand.Rand, s *shot) {
	turn(rng, s)
	s.b.turn, s.b.zoom = 0, s.b.turn
}

func onLattice(rng *rand.Rand, s *shot) {
	drift(rng, s)
	s.scene, s.noShift = lattice{}, true
}

func elsewhere(_ *rand.Rand, s *shot)  { s.scene, s.unrelated, s.noShift = Stars{}, true, true }
func upsideDown(_ *rand.Rand, s *shot) { s.b.turn, s.unrelated, s.noShift = math.Pi/2, true, true }

var (
	grain  = noise(0.005)
	camera = []flaw{dust, vignetting, stripes, hotPixels, grain}
)

// Ordinary lists the kinds that Align should get right.
var Ordinary = []Kind{
	{"hot pixels", drift, []flaw{hotPixels, grain}},
	{"row and column patterns", drift, []flaw{stripes, grain}},
	{"dust and vignetting", drift, []flaw{dust, vignetting, grain}},
	{"a fixed header", drift, []flaw{grain, header}},
	{"a scrolled page", scroll, []flaw{header}},
	{"cosmic rays", drift, []flaw{cosmicRays, grain}},
	{"a passer-by", drift, []flaw{passerBy, grain}},
	{"every flaw of a camera", drift, camera},
	{"the same, within 2.5 pixels", jitter, camera},
	{"the same, not moved", still, camera},
	{"a passer-by, not moved", still, []flaw{passerBy, hotPixels, grain}},
	{"10% to 40% overlap", mosaic, []flaw{grain}},
	{"unequal sizes", unequal, []flaw{grain}},
}

// Unusual lists other kinds that it should get right.
var Unusual = []Kind{
	{"JPEG blocks", drift, []flaw{grain, jpegBlocks}},
	{"a changed exposure", drift, []flaw{grain, exposure}},
	{"a satellite's trail", drift, []flaw{trail, grain}},
	{"clouds", drift, []flaw{clouds, grain}},
	{"missing samples and hot pixels", drift, []flaw{hotPixels, grain, gaps}},
	{"cosmic rays, not moved", still, []flaw{cosmicRays, hotPixels, grain}},
	{"a trail and clouds, not moved", still, []flaw{trail, clouds, grain}},
	{"a fixed header, within 2.5 pixels", jitter, []flaw{grain, header}},
}

// Hard lists the kinds on which Align may give up, but should not be wrong.
var Hard = []Kind{
	{"a lattice", onLattice, []flaw{grain}},
	{"a lattice, and a camera's flaws", onLattice, camera},
	{"a turn", turn, []flaw{grain}},
	{"a change of scale", zoom, []flaw{grain}},
	{"half a photon a pixel", drift, []flaw{fewPhotons}},
	{"fixed noise 1.5 times the scene", drift, []flaw{fixedNoise(1.5), grain}},
	{"fixed noise, within 2.5 pixels", jitter, []flaw{fixedNoise(0.3), grain}},
	{"unrelated scenes", upsideDown, []flaw{grain}},
	{"unrelated star fields", elsewhere, []flaw{grain}},
	{"the same, from one camera", elsewhere, append([]flaw{fixedNoise(0.3)}, camera...)},
}

// Clean has no flaw at all.
var Clean = Kind{"clean", drift, nil}

// Pair returns one pair of the kind. The reference is a square of that side. A few
// kinds have a scene of their own.
func (k Kind) Pair(scene Scene, side, seed int) Pair {
	name := fnv.New64a()
	name.Write([]byte(k.Name))
	rng := rand.New(rand.NewPCG(name.Sum64(), uint64(seed)))
	s := shot{a: pose{rows: side, cols: side}, b: pose{rows: side, cols: side}, scene: scene}
	k.motion(rng, &s)
	p := Pair{Rows: -s.b.top, Cols: -s.b.left, NoShift: s.noShift}

	s.a.top, s.a.left = max(-s.b.top, 0), max(-s.b.left, 0)
	s.b.top, s.b.left = max(s.b.top, 0), max(s.b.left, 0)
	rows, cols := max(s.a.top+float64(side), s.b.top+float64(s.b.rows)), max(s.a.left+float64(side), s.b.left+float64(s.b.cols))
	take := s.scene.choose(rng, rows, cols)
	p.Reference = take(s.a)
	if s.unrelated {
		take = s.scene.choose(rng, rows, cols)
	}
	p.Moving = take(s.b)

	for _, f := range k.flaws {
		camera := rng.Uint64()
		f(p.Reference, rand.New(rand.NewPCG(camera, 0)), rng)
		f(p.Moving, rand.New(rand.NewPCG(camera, 0)), rng)
	}
	return p
}

// A Tally counts the answers for some pairs.
type Tally struct {
	Pairs   int
	Right   int // reliable, and within RightError
	Wrong   int // reliable, but further off than WrongError, or where no shift is right
	Refused int // not reliable
}

// The errors that a Tally goes by, in pixels.
const RightError, WrongError = 0.2, 0.5

// Add counts one answer.
func (t *Tally) Add(p Pair, rows, cols float64, reliable bool) {
	t.Pairs++
	switch distance := math.Hypot(rows-p.Rows, cols-p.Cols); {
	case !reliable:
		t.Refused++
	case p.NoShift || !(distance <= WrongError):
		t.Wrong++
	case distance <= RightError:
		t.Right++
	}
}

// Plus returns the sum of two tallies.
func (t Tally) Plus(o Tally) Tally {
	return Tally{t.Pairs + o.Pairs, t.Right + o.Right, t.Wrong + o.Wrong, t.Refused + o.Refused}
}
