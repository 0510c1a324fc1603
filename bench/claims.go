package main

import (
	"github.com/realconv/realconv"
	"github.com/realconv/realconv/bench/internal/fftw"
)

func claimsTable(r *report) error {
	if !haveFFTW(r) {
		return nil
	}
	r.addLine("Every method transforms both inputs in place, multiplies and transforms back: ConvolveInPlace, in realconv.")
	r.addLine("The complex method is FFTW's c2c, and its memory is its two arrays alone.")
	r.addLine("Its time over FFTW's own real method shows how much of the gain is the method's and not the code's.")
	rows := [][]string{
		{"claim", "the paper"},
		{"1. memory beyond the two inputs", "next to none"},
		{"2. time, complex over realconv", "2× to 3×"},
		{"2. time, complex over FFTW's real", "2× to 3×"},
		{"2. memory, complex over realconv", "2×"},
		{"3. time, FHT over RVFFT", "a little over 1×"},
	}
	for _, s := range r.sizes {
		column, err := measureClaims(r, s)
		if err != nil {
			return err
		}
		for i, cell := range column {
			rows[i] = append(rows[i], cell)
		}
	}
	r.cells = rows
	return nil
}

// measureClaims returns one column of claimsTable.
func measureClaims(r *report, s size) ([]string, error) {
	y, x := noise[float64](s, 1), noise[float64](s, 2)
	hermitian, err := ourInPlace(y, x, oneThread)
	if err != nil {
		return nil, err
	}
	hartley, err := ourInPlace(y, x, realconv.PlanOptions{Transform: realconv.Hartley, Workers: 1})
	if err != nil {
		return nil, err
	}
	r2c, err := fftw.New[float64](s.rows, s.cols, fftw.Real)
	if err != nil {
		return nil, err
	}
	defer r2c.Close()
	c2c, err := fftw.New[float64](s.rows, s.cols, fftw.Complex)
	if err != nil {
		return nil, err
	}
	defer c2c.Close()
	t, err := race(r, s.String(), hermitian, hartley, theirInPlace(r2c, y, x), theirInPlace(c2c, y, x))
	if err != nil {
		return nil, err
	}
	extra, err := probe("serial float64", s)
	if err != nil {
		return nil, err
	}
	inputs := 2 * 8 * float64(s.elements())
	return []string{
		s.String(),
		formatPercent(extra / inputs),
		formatRatio(t[3].over(t[0])),
		formatRatio(t[3].over(t[2])),
		formatRatio(float64(c2c.Bytes()) / (inputs + extra)),
		formatRatio(t[1].over(t[0])),
	}, nil
}
