package realconv_test

import (
	"testing"

	"github.com/realconv/realconv"
	. "github.com/realconv/realconv/internal/testkit"
)

func TestRVFFTWorkedValues(t *testing.T) {
	t.Parallel()
	checkSignal(t, realconv.Hermitian, RowOf(1, 2, 4, 8), RowOf(15, -3, -5, 6))
}

func TestRVFFTEqualsDefinition(t *testing.T) {
	t.Parallel()
	for _, c := range signalCases() {
		checkSignal(t, realconv.Hermitian, c.x, c.spectra[realconv.Hermitian])
	}
}

func TestRVFFTAgreesWithGonum(t *testing.T) {
	t.Parallel()
	for _, n := range gonumLengths {
		x, dft := gonumDFT(n)
		want := NewGrid(x.Shape)
		for k, z := range dft {
			want.V[(n-k)%n] = imag(z)
			want.V[k] = real(z)
		}
		checkSignal(t, realconv.Hermitian, x, want)
	}
}
