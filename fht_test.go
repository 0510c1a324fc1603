package realconv_test

import (
	"testing"

	"github.com/realconv/realconv"
)

func TestFHTWorkedValues(t *testing.T) {
	checkSignal(t, realconv.Hartley, rowOf(1, 2, 4, 8), rowOf(15, -9, -5, 3))
}

func TestFHTEqualsDefinition(t *testing.T) {
	for _, c := range signalCases() {
		checkSignal(t, realconv.Hartley, c.x, c.spectra[realconv.Hartley])
	}
}

func TestFHTAgreesWithGonum(t *testing.T) {
	for _, n := range gonumLengths {
		x, dft := gonumDFT(n)
		want := newGrid(x.shape)
		for k, z := range dft {
			want.v[(n-k)%n] = real(z) + imag(z)
			want.v[k] = real(z) - imag(z)
		}
		checkSignal(t, realconv.Hartley, x, want)
	}
}
