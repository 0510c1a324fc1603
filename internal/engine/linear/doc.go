// Package linear is linear correlation with borders and missing data. Other packages
// come in through entry.go.
//
// The output is cut into pieces. A piece's window is the inputs that it needs: the
// piece's own places, and a halo as wide as the kernel reaches. A method (method.go)
// turns a window into its piece. Borders, missing samples and huge samples are handled
// by code that all the methods share.
//
//	   input, with its border                 output
//	┌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌┬╌╌╌╌╌╌╌╌╌╌╌╌┐
//	╎  ┌────────────┼─────────┐  ╎     ┌─────────┬─────────┐ ┐
//	╎  │  window    ╎         │  ╎     │  piece  │         │ │ a band
//	├╌╌┼╌╌╌╌╌╌╌╌╌╌╌╌┘         │  ╎     ├─────────┼─────────┤ ┘
//	╎  │                      │  ╎     │         │         │
//	╎  └──────────────────────┘  ╎     └─────────┴─────────┘
//	└╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌┘
//
// A tile is scratch that holds a copy of a window, border included. Threads take one
// tile at a time. If an input has few rows, several windows are stacked in one tile.
// If it is narrow, its windows are transposed.
//
// A method is local if each output depends on its own window alone, round-off
// included. Sums are local, and the FFT is not.
//
// # From a call to a plan
//
//	config      the kernel, the two axes and the options         config.go
//	scope       the sizes of the input and of the output wanted  filter.go
//	task        a config and a scope, without the weights        tiling.go
//	tiling      the method and the sizes that the cost model     tiling.go
//	            expects to be the fastest for a task
//	blueprint   a task and its tiling: enough to count memory    plan.go
//	plan        a blueprint with the kernel prepared             plan.go
//	job         the state of one call, with a worker per thread  job.go
//
// # The life of a tile
//
//	is every sample of the window the same? ── yes ──▶ fill the piece       flat.go
//	  │ no
//	is the method local? ───────── yes ──▶ correlate from the input itself  untiled.go
//	  │ no                                   │ there are missing samples
//	gather the window into a tile,  ◀────────┘ to interpolate               tile.go
//	and find its minimum and maximum
//	  │
//	  ├─ all finite, none huge ─▶ correlate ───────────────────────┐
//	  │                                                            │
//	  └─ else ─▶ zero the missing samples, and correlate           │        missing.go
//	             correlate again without the huge ones             │        huge.go
//	             Propagate: spread NaN over their windows          │        missing.go
//	             Interpolate: divide by the weight that is present,│
//	               and sum directly where that weight is low       │        resum.go
//	                                                               ▼
//	clamp an average to that range, undo any scaling, and store ◀──┘        tile.go
//
// # Routes
//
// Apply has the whole input in memory. ApplyInPlace and Stream slide a buffer of input
// rows down it, and make one band of output at a time (stream.go). ApplyRegion loads
// only the part of the input that a region needs (region.go), and ApplyPixels does so
// for each tile (pixels.go).
package linear
