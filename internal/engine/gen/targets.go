package main

// The sizes of an element, in bytes. Go codelets are generic.
const anySize, float32Size, float64Size = 0, 4, 8

// A target is an instruction set, with the codelets that suit it.
type target struct {
	name      string
	arch      string // empty for Go
	bytes     int    // in a vector
	registers int    // how many vectors they hold
	pairs     bool   // whether a vector takes two of them
	negAddend bool   // whether a multiply-add can negate its addend
	slides    bool   // whether sliding a vector by a lane is cheaper than loading it again
	machine   func(*assembler) machine

	leaves, stages, middles []int // radices
	directVectors           int   // the width of a block of direct sums
}

// Direct sums come in blocks of directRows rows, or of one row of directRowVectors.
const directRows, directRowVectors = 4, 8

// burst is the number of cache lines that a butterfly prefetches at a time. A
// wider vector gets through memory faster, and so asks for more.
func (t *target) burst() int { return max(4, t.bytes/8) }

var targets = []*target{
	{
		name: "avx512", arch: "amd64", bytes: 64, registers: 32, negAddend: true, slides: true,
		machine:       func(a *assembler) machine { return amd64{a} },
		leaves:        []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 15, 16, 20, 32},
		stages:        []int{2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 16},
		middles:       []int{1, 4, 5, 6, 8},
		directVectors: 4,
	},
	{
		name: "avx2", arch: "amd64", bytes: 32, registers: 16, negAddend: true,
		machine:       func(a *assembler) machine { return amd64{a} },
		leaves:        []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 15, 16, 20, 32},
		stages:        []int{2, 3, 4, 5, 6, 7, 8, 10, 11, 13},
		middles:       []int{1, 3, 4},
		directVectors: 3,
	},
	{
		name: "neon", arch: "arm64", bytes: 32, registers: 16, pairs: true,
		machine:       func(a *assembler) machine { return arm64{a, new(addressBook)} },
		leaves:        []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 15, 16, 20, 32},
		stages:        []int{2, 3, 4, 5, 6, 7, 8, 10, 11, 13},
		middles:       []int{1, 3, 4},
		directVectors: 3,
	},
}

var portable = &target{
	name:          "go",
	leaves:        []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 15, 16},
	stages:        []int{2, 3, 4, 5, 6, 7, 8, 11, 13},
	middles:       []int{1},
	directVectors: 2,
}

// A family is the codelets that share a file.
type family struct {
	name     string
	codelets []*codelet
}

// families lists the codelets of t for elements of the given size in bytes.
func (t *target) families(size int) []family {
	var leaves, stages, products []*codelet
	for _, k := range kinds {
		for _, d := range directions {
			for _, r := range t.leaves {
				leaves = append(leaves, leaf(k, d, r))
			}
			for _, r := range t.stages {
				stages = append(stages, stage(k, d, r))
			}
		}
		for _, r := range t.middles {
			products = append(products, middle(k, r))
			stages = append(stages, last(k, forward, r), last(k, backward, r))
		}
		products = append(products, prepare(k), quadrants(k))
	}
	products = append(products, firstStrip(), halves(), rotate("rotate", "Rotate", false), rotate("rotateLanes", "RotateLanes", true), scale())
	leaves = append(leaves, mirror(forward), mirror(backward), zip(forward), zip(backward))
	products = append(products, rotateNear())
	if t.arch != "" {
		shape := vectorShape{t.bytes, size}
		leaves = append(leaves, transpose(shape), zipStrips(forward, shape), zipStrips(backward, shape))
		for _, k := range kinds {
			stages = append(stages, join(k, forward, shape), join(k, backward, shape), joinStrips(k, forward, shape), joinStrips(k, backward, shape))
		}
	}
	filters := append(t.sumCodelets(), sweepCodelets()...)
	all := []family{{"leaves", leaves}, {"stages", stages}, {"products", products}, {"filters", filters}, {"matching", matching()}, {"deblur", deblurring()}}
	return append(all, t.pixelFamilies(size)...)
}
