package realconv_test

import (
	"testing"

	"github.com/realconv/realconv"
)

func TestRVFFTWorkedValues(t *testing.T) {
	checkSignal(t, realconv.Hermitian, rowOf(1, 2, 4, 8), rowOf(15, -3, -5, 6))
}

func TestRVFFTEqualsDefinition(t *testing.T) {
	for _, c := range signalCases() {
		checkSignal(t, realconv.Hermitian, c.x, c.spectra[realconv.Hermitian])
	}
}

func TestRVFFTAgreesWithGonum(t *testing.T) {
	for _, n := range gonumLengths {
		x, dft := gonumDFT(n)
		want := newGrid(x.shape)
		for k, z := range dft {
			want.v[(n-k)%n] = imag(z)
			want.v[k] = real(z)
		}
		checkSignal(t, realconv.Hermitian, x, want)
	}
}
