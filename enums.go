package realconv

import "github.com/realconv/realconv/internal/front"

// A Transform is one of the two real transforms. They give the same
// convolutions, to round-off, and different spectra.
type Transform int

const (
	Hermitian Transform = Transform(front.Hermitian) // the real-valued FFT: see RVFFT
	Hartley   Transform = Transform(front.Hartley)   // the fast Hartley transform: see FHT
)

// A Mode says which outputs of a linear convolution are kept. Along an axis
// with n inputs and K weights:
type Mode int

const (
	Full  Mode = Mode(front.Full)  // all n + K − 1 that the input reaches
	Same  Mode = Mode(front.Same)  // n, each with the kernel's anchor on an input
	Valid Mode = Mode(front.Valid) // the n − K + 1 that need no border
)

// A Border says how an input a b c d continues past its ends, as far as the
// kernel reaches.
type Border int

const (
	Constant Border = Border(front.Constant) // f f | a b c d | f f, where f is Options.Fill
	Nearest  Border = Border(front.Nearest)  // a a | a b c d | d d
	Reflect  Border = Border(front.Reflect)  // b a | a b c d | d c
	Mirror   Border = Border(front.Mirror)   // c b | a b c d | c b
	Wrap     Border = Border(front.Wrap)     // c d | a b c d | a b
)

// A Method is a way to compute a linear convolution. It changes speed and
// round-off, never meaning.
type Method int

const (
	Auto     Method = Method(front.Auto)     // the fastest by a model of costs: one of these, two passes for a separable kernel, or additions for a box
	Direct   Method = Method(front.Direct)   // the sums as written; error is relative to the terms of each, and small integers are exact
	Spectral Method = Method(front.Spectral) // transforms of tiles; error is relative to the largest values nearby
)

// Missing says what NaN and ±Inf in an input mean. An output's window is the
// kernel's whole rectangle, zero weights and border included.
type Missing int

const (
	// Propagate makes an output NaN if its window covers one, and only then.
	Propagate Missing = Missing(front.Propagate)
	// Interpolate leaves them out: an output is Σk · Σk·x / Σk, the last two
	// sums over the samples present. It is NaN where the last is at most
	// √ε·Σ|k| in size, with ε = 2^−23 or 2^−52.
	Interpolate Missing = Missing(front.Interpolate)
	// Preserve is Interpolate, except that an output is NaN where the input at
	// its own place is missing: land is smoothed, and does not spread into the
	// sea. It needs Mode Same.
	Preserve Missing = Missing(front.Preserve)
)

// String returns the constant's name in lower case.
func (t Transform) String() string { return front.Transforms.Name(front.Transform(t)) }

// MarshalText returns the constant's name in lower case, or ErrOption.
func (t Transform) MarshalText() ([]byte, error) {
	return front.Transforms.Marshal(check, front.Transform(t))
}

// UnmarshalText reads a constant's name in any case, or returns ErrOption.
func (t *Transform) UnmarshalText(text []byte) error {
	return front.Transforms.Unmarshal(check, (*front.Transform)(t), text)
}

// String returns the constant's name in lower case.
func (m Mode) String() string { return front.Modes.Name(front.Mode(m)) }

// MarshalText returns the constant's name in lower case, or ErrOption.
func (m Mode) MarshalText() ([]byte, error) { return front.Modes.Marshal(check, front.Mode(m)) }

// UnmarshalText reads a constant's name in any case, or returns ErrOption.
func (m *Mode) UnmarshalText(text []byte) error {
	return front.Modes.Unmarshal(check, (*front.Mode)(m), text)
}

// String returns the constant's name in lower case.
func (b Border) String() string { return front.Borders.Name(front.Border(b)) }

// MarshalText returns the constant's name in lower case, or ErrOption.
func (b Border) MarshalText() ([]byte, error) { return front.Borders.Marshal(check, front.Border(b)) }

// UnmarshalText reads a constant's name in any case, or returns ErrOption.
func (b *Border) UnmarshalText(text []byte) error {
	return front.Borders.Unmarshal(check, (*front.Border)(b), text)
}

// String returns the constant's name in lower case.
func (m Method) String() string { return front.Methods.Name(front.Method(m)) }

// MarshalText returns the constant's name in lower case, or ErrOption.
func (m Method) MarshalText() ([]byte, error) { return front.Methods.Marshal(check, front.Method(m)) }

// UnmarshalText reads a constant's name in any case, or returns ErrOption.
func (m *Method) UnmarshalText(text []byte) error {
	return front.Methods.Unmarshal(check, (*front.Method)(m), text)
}

// String returns the constant's name in lower case.
func (m Missing) String() string { return front.Missings.Name(front.Missing(m)) }

// MarshalText returns the constant's name in lower case, or ErrOption.
func (m Missing) MarshalText() ([]byte, error) {
	return front.Missings.Marshal(check, front.Missing(m))
}

// UnmarshalText reads a constant's name in any case, or returns ErrOption.
func (m *Missing) UnmarshalText(text []byte) error {
	return front.Missings.Unmarshal(check, (*front.Missing)(m), text)
}
