package simd

// Deblur has the steps that package deconv takes between its convolutions. Each
// does what its comment shows to every element of count vectors of its arrays.
// sums is a single vector, of which each lane gathers the terms of that lane.
type Deblur[T Float] struct {
	// The first four pointers of Tally are to single vectors, like sums.
	// Where x is finite:
	//
	//	v = p.Scale·max(x, p.Floor)
	//	number, sum, least, most = number + 1, sum + v, min(least, v), max(most, v)
	Tally func(number, sum, least, most, x *T, p *TallyParams[T], count int)

	// Load scales the samples, and flags those that are missing.
	//
	//	values, flags = p.Scale·x + p.Offset, p.Present   if x is finite
	//	values, flags = p.Offset, p.Missing               if not
	Load func(values, flags, x *T, p *LoadParams[T], count int)

	// Compare finds how far each sample exceeds the blurred guess in work.
	//
	//	work = max(p.Scale·x − p.Zero, 0)/max(work + p.Background, p.Least) − 1, or 0 if x is not finite
	Compare func(work, x *T, p *CompareParams[T], count int)

	// Correct is the update of Richardson–Lucy.
	//
	//	next = max(guess + guess·work/max(seen, p.LeastSeen), p.Least)
	//	sums += (next − guess)·change
	//	guess, change = next, next − guess
	Correct func(sums, guess, change, work, seen *T, p *CorrectParams[T], count int)

	// Extrapolate carries an estimate further along its last step.
	//
	//	guess = max(estimate + p.Alpha·(estimate − guess), p.LeastKept·estimate)
	//	work = guess
	//	sums += change·change
	Extrapolate func(sums, guess, work, estimate, change *T, p *ExtrapolateParams[T], count int)

	// Turn finds the next direction of conjugate gradients.
	//
	//	direction = residual + p.Beta·direction
	//	work = direction
	Turn func(direction, work, residual *T, p *TurnParams[T], count int)

	// Dot is an inner product.
	//
	//	sums += a·b
	Dot func(sums, a, b *T, count int)

	// Descend takes a step of conjugate gradients.
	//
	//	solution += p.Alpha·direction
	//	residual −= p.Alpha·mask·work
	//	sums += residual·residual
	Descend func(sums, solution, residual, direction, work, mask *T, p *DescendParams[T], count int)
}

// These are the scalar operands of the codelets of the same names.
type (
	TallyParams[T Float]       struct{ Scale, Floor T }
	LoadParams[T Float]        struct{ Scale, Offset, Present, Missing T }
	CompareParams[T Float]     struct{ Scale, Zero, Background, Least T }
	CorrectParams[T Float]     struct{ LeastSeen, Least T }
	ExtrapolateParams[T Float] struct{ Alpha, LeastKept T }
	TurnParams[T Float]        struct{ Beta T }
	DescendParams[T Float]     struct{ Alpha T }
)
