// Package arith has the few lines of arithmetic that many packages need.
package arith

import "math"

// Finite reports whether x is neither NaN nor ±Inf.
func Finite[T float32 | float64](x T) bool { return math.Abs(float64(x)) <= math.MaxFloat64 }

// CeilDiv returns a/b rounded up, for a ≥ 0 and b > 0 whose sum fits in an int.
func CeilDiv(a, b int) int { return (a + b - 1) / b }

// RoundUp returns the least multiple of b that is at least a, within the limits of CeilDiv.
func RoundUp(a, b int) int { return CeilDiv(a, b) * b }
