// Package dataset opens, reads and writes rasters in every format, and carries what
// a file says about its samples from an input to an output. Package raster and the
// command are both thin layers over it.
//
//	Open ─▶ File ─▶ Raster ── Read ──▶ the caller's filter
//	                  │                       │
//	                  ▼ Spec.Like             ▼ Write
//	Create ─▶ Target ── Start ─────────────▶ Writer ── Close, then Target.Commit
//
// Whatever an input says about its samples is honoured and carried to the output, or
// draws a warning that names it. carry.go applies that rule.
//
// Values are in a format.Grid of either precision, so nothing here is generic. Errors
// and warnings do not name the file, except those of a Target: the caller does.
package dataset
