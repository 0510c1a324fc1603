package pixel

import (
	"github.com/realconv/realconv/internal/mem"
	"github.com/realconv/realconv/internal/par"
)

// Rough nanoseconds for a pixel, which decide only whether threads are worth waking.
const (
	scanTime    = 0.1
	convertTime = 1
)

// bandHeight returns the rows in a band of runBands.
func bandHeight(cols int) int { return max(1, 1<<16/cols) }

// runBands runs an item of job for each band of the rows, on up to so many workers.
func runBands(workers, rows, cols int, pixelTime float64, job par.Job) {
	height := bandHeight(cols)
	par.Do(par.Workers(workers, float64(rows)*float64(cols)*pixelTime), (rows+height-1)/height, job)
}

// eachBand calls convert on ranges that cover the rows. It hands each call the scratch
// that readers and writers need.
func eachBand(workers, rows, cols int, convert func(from, to int, spare *[]float32)) {
	runBands(workers, rows, cols, convertTime, &bands{rows: rows, height: bandHeight(cols), convert: convert})
}

type bands struct {
	rows, height int
	convert      func(from, to int, spare *[]float32)
}

// spares holds the scratch of eachBand between calls.
var spares mem.Pool[[]float32]

func (b *bands) Run(_, band int, _ bool) {
	spare := spares.Get()
	b.convert(band*b.height, min((band+1)*b.height, b.rows), spare)
	spares.Put(spare)
}
