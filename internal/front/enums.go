package front

import (
	"fmt"
	"strings"

	"github.com/realconv/realconv/internal/engine/simd"
)

// Package realconv documents these enums, and defines each of its constants by
// the one here. So a conversion such as front.Border(b) is always right.
type (
	Transform = simd.Kind
	Mode      int
	Border    int
	Method    int
	Missing   int
)

const (
	Hermitian = simd.Hermitian
	Hartley   = simd.Hartley
)

const (
	Full Mode = iota
	Same
	Valid
)

const (
	Constant Border = iota
	Nearest
	Reflect
	Mirror
	Wrap
)

const (
	Auto Method = iota
	Direct
	Spectral

	// Auto may choose these two. Only tests and benchmarks can ask for them.
	Separable
	Box
)

const (
	Propagate Missing = iota
	Interpolate
	Preserve
)

// Interpolates reports whether missing samples are left out of the sums.
func (m Missing) Interpolates() bool { return m != Propagate }

// An Enum is the names of the constants that users may give, in order.
type Enum[E ~int] struct {
	typeName string
	names    []string
}

var (
	Transforms = Enum[Transform]{"Transform", []string{"hermitian", "hartley"}}
	Modes      = Enum[Mode]{"Mode", []string{"full", "same", "valid"}}
	Borders    = Enum[Border]{"Border", []string{"constant", "nearest", "reflect", "mirror", "wrap"}}
	Methods    = Enum[Method]{"Method", []string{"auto", "direct", "spectral"}}
	Missings   = Enum[Missing]{"Missing", []string{"propagate", "interpolate", "preserve"}}

	colBorders = Enum[Border]{"ColBorder", Borders.names}
	allMethods = Enum[Method]{"Method", []string{"auto", "direct", "spectral", "separable", "box"}}
)

func (m Mode) String() string    { return Modes.Name(m) }
func (b Border) String() string  { return Borders.Name(b) }
func (m Method) String() string  { return allMethods.Name(m) }
func (m Missing) String() string { return Missings.Name(m) }

func (e *Enum[E]) has(v E) bool { return uint(v) < uint(len(e.names)) }

// Check refuses a value that is none of the constants.
func (e *Enum[E]) Check(c Checker, v E) error {
	if !e.has(v) {
		return c.Fail(ErrOption, "%s %d is none of %s", e.typeName, int(v), strings.Join(e.names, ", "))
	}
	return nil
}

// Name returns the name of a constant, or the type and the number of any other value.
func (e *Enum[E]) Name(v E) string {
	if !e.has(v) {
		return fmt.Sprintf("%s(%d)", e.typeName, int(v))
	}
	return e.names[v]
}

// Marshal returns the name of a constant.
func (e *Enum[E]) Marshal(c Checker, v E) ([]byte, error) {
	if err := e.Check(c, v); err != nil {
		return nil, err
	}
	return []byte(e.names[v]), nil
}

// Unmarshal sets *v to the constant that text names, in any case.
func (e *Enum[E]) Unmarshal(c Checker, v *E, text []byte) error {
	for i, name := range e.names {
		if strings.EqualFold(name, string(text)) {
			*v = E(i)
			return nil
		}
	}
	return c.Fail(ErrOption, "%s %q is none of %s", strings.ToLower(e.typeName), text, strings.Join(e.names, ", "))
}
