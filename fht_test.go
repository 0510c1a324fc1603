package realconv_test

import (
	"testing"

	"github.com/realconv/realconv"
	. "github.com/realconv/realconv/internal/testkit"
)

func TestFHTWorkedValues(t *testing.T) {
	t.Parallel()
	checkSignal(t, realconv.Hartley, RowOf(1, 2, 4, 8), RowOf(15, -9, -5, 3))
}

func TestFHTEqualsDefinition(t *testing.T) {
	t.Parallel()
	for _, c := range signalCases() {
		checkSignal(t, realconv.Hartley, c.x, c.spectra[realconv.Hartley])
	}
}

func TestFHTAgreesWithGonum(t *testing.T) {
	t.Parallel()
	for _, n := range gonumLengths {
		x, dft := gonumDFT(n)
		want := NewGrid(x.Shape)
		for k, z := range dft {
			want.V[(n-k)%n] = real(z) + imag(z)
			want.V[k] = real(z) - imag(z)
		}
		checkSignal(t, realconv.Hartley, x, want)
	}
}
