package main

import "fmt"

// The offsets of the fields of simd.Ahead, in bytes on a 64-bit machine.
const (
	aheadNext = 8 * iota
	aheadPitch
	aheadStarts
	aheadRun
	aheadLeft
	aheadBursts
	aheadPace
	aheadCredit
)

// burstPrice is the credit that a burst of prefetches costs.
const burstPrice = 1 << 12

// sharedConstants returns the file that tells package simd what the codelets assume.
func sharedConstants() string {
	return fmt.Sprintf(`package simd

import "unsafe"

const (
	// DirectRows is the height of the block that DirectBlock sums.
	DirectRows = %d
	// DirectRowVectors is the width of the block that DirectRow sums.
	DirectRowVectors = %d
	// BoxGroup is how many outputs BoxRows makes at once.
	BoxGroup = %d
	// CombVectors is the width of the block that Comb sums.
	CombVectors = %d

	// TapCount is the number of weights of Matching.Smooth.
	TapCount = %d
	// TapVectors is the width of the block that it sums.
	TapVectors = %d

	burstPrice = %d
)

// This does not compile if a field of Ahead is not where the assembly expects it.
func _(a Ahead) {
	const word = unsafe.Sizeof(uintptr(0))
	var same [1]struct{}
%s}
`, directRows, directRowVectors, boxGroup, combVectors, tapCount, tapVectors, burstPrice, offsetChecks())
}

func offsetChecks() (text string) {
	for _, f := range []struct {
		name   string
		offset int
	}{
		{"next", aheadNext}, {"pitch", aheadPitch}, {"starts", aheadStarts}, {"run", aheadRun},
		{"left", aheadLeft}, {"bursts", aheadBursts}, {"pace", aheadPace}, {"credit", aheadCredit},
	} {
		text += fmt.Sprintf("_ = same[unsafe.Offsetof(a.%s)-%d*word]\n", f.name, f.offset/8)
	}
	return text
}
