package format

import "math"

// Held is the Reader of a format that must be parsed whole, such as text.
type Held struct {
	header Header
	values Grid
}

// Hold returns a Reader of one plane of values, row by row. It takes the slice,
// and makes NaN of those that equal h.NoData.
func Hold(h Header, values []float64) *Held {
	if h.NoData != "" {
		noData := h.NoData.Float()
		for i, v := range values {
			if v == noData {
				values[i] = math.NaN()
			}
		}
	}
	return &Held{h, GridOf(h.Rows(), h.Cols(), h.Cols(), values)}
}

func (h *Held) Header() Header { return h.header }

func (h *Held) Read(dst Grid, _, row, col int) error {
	dst.Copy(h.values.Part(row, col, dst.Rows, dst.Cols))
	return nil
}

// Values returns the plane itself, for a caller that would otherwise copy it all.
func (h *Held) Values() []float64 { return h.values.Float64 }
