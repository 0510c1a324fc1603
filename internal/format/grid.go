package format

// Float is the set of types that values have in memory.
type Float interface{ float32 | float64 }

// A Grid is a rectangle of values in memory, in either precision: exactly one of
// its slices is set. Value (r, c) is element r·Stride + c.
type Grid struct {
	Rows, Cols, Stride int
	Float32            []float32
	Float64            []float64
}

// GridOf returns a Grid that shares data.
func GridOf[T Float](rows, cols, stride int, data []T) Grid {
	g := Grid{Rows: rows, Cols: cols, Stride: stride}
	g.Float32, _ = any(data).([]float32)
	g.Float64, _ = any(data).([]float64)
	return g
}

// Part returns the rectangle of g that starts at (row, col), which is not empty.
// It shares g's values.
func (g Grid) Part(row, col, rows, cols int) Grid {
	first := row*g.Stride + col
	end := first + (rows-1)*g.Stride + cols
	if g.Float32 != nil {
		return Grid{Rows: rows, Cols: cols, Stride: g.Stride, Float32: g.Float32[first:end]}
	}
	return Grid{Rows: rows, Cols: cols, Stride: g.Stride, Float64: g.Float64[first:end]}
}

// At returns value (row, col).
func (g Grid) At(row, col int) float64 {
	if g.Float32 != nil {
		return float64(g.Float32[row*g.Stride+col])
	}
	return g.Float64[row*g.Stride+col]
}

// Set sets value (row, col).
func (g Grid) Set(row, col int, v float64) {
	if g.Float32 != nil {
		g.Float32[row*g.Stride+col] = float32(v)
	} else {
		g.Float64[row*g.Stride+col] = v
	}
}

// Fill sets every value to v.
func (g Grid) Fill(v float64) {
	for r := range g.Rows {
		if g.Float32 != nil {
			fill(rowOf(g, g.Float32, r), float32(v))
		} else {
			fill(rowOf(g, g.Float64, r), v)
		}
	}
}

// Copy sets g to the values of src, which has the same sides.
func (g Grid) Copy(src Grid) {
	for r := range g.Rows {
		switch {
		case g.Float32 != nil && src.Float32 != nil:
			copy(rowOf(g, g.Float32, r), rowOf(src, src.Float32, r))
		case g.Float32 != nil:
			convert(rowOf(g, g.Float32, r), rowOf(src, src.Float64, r))
		case src.Float32 != nil:
			convert(rowOf(g, g.Float64, r), rowOf(src, src.Float32, r))
		default:
			copy(rowOf(g, g.Float64, r), rowOf(src, src.Float64, r))
		}
	}
}

// rowOf returns row r of g, whose slice is data.
func rowOf[T Float](g Grid, data []T, r int) []T { return data[r*g.Stride:][:g.Cols] }

func fill[T Float](dst []T, v T) {
	for i := range dst {
		dst[i] = v
	}
}

func convert[To, From Float](dst []To, src []From) {
	for i, v := range src {
		dst[i] = To(v)
	}
}

// Map replaces each value v by f(v).
func (g Grid) Map(f func(v float64) float64) {
	for r := range g.Rows {
		for c := range g.Cols {
			g.Set(r, c, f(g.At(r, c)))
		}
	}
}

// Missing counts the values that are NaN or infinite.
func (g Grid) Missing() (n int64) {
	for r := range g.Rows {
		if g.Float32 != nil {
			n += countMissing(rowOf(g, g.Float32, r))
		} else {
			n += countMissing(rowOf(g, g.Float64, r))
		}
	}
	return n
}

func countMissing[T Float](values []T) (n int64) {
	for _, v := range values {
		if v-v != 0 {
			n++
		}
	}
	return n
}
