package dataset

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/catalog"
)

// A Spec describes an output by how it differs from an input.
type Spec struct {
	// Like is the input whose metadata is carried, or nil. It may be closed.
	Like *Raster
	// Axes are the output's: usually Like.Resized(…), or else format.Sized(…).
	Axes format.Axes
	// Order is where an array is to count its planes, if not where Axes does.
	Order format.PlaneOrder
	// Row and Col say which sample of Like lies where the output's first sample does:
	// negative if the output has grown, and a fraction if it was resampled.
	Row, Col float64
	// Starts says the same along each axis that counts planes, or is nil if all start at 0.
	Starts []int
	// Frame, if not nil, is another raster on whose grid the output lies. Where it has
	// coordinates, the output takes them in place of Like's.
	Frame *Raster

	// Type is that of the samples, unless SameType asks for the one that Like is stored in.
	Type     format.Type
	SameType bool
	// Kernel is what made the values from Like's, or nil if they were copied or moved.
	Kernel *format.Kernel
	// Picture, if not nil, makes the output a picture of the given Type. Of Like, it then
	// takes only what the format itself carries.
	Picture *Picture
	History string // a line on how the file was made, or empty

	Workers              int               // for compression; 0 is one for each CPU
	ChunkRows, ChunkCols int               // of a folder; 0 for the default
	Job, Checks          map[string]string // as in format.Output
}

// A Picture says how the planes of an output are to be shown.
type Picture struct {
	Look  format.Look
	Alpha bool
	Print format.Print
}

// ErrNoSameType is wrapped by the error for a Spec whose SameType the output cannot honour.
var ErrNoSameType = errors.New("its samples are scaled")

// A carrier makes the format.Output of a Spec, and lists what that does not keep.
type carrier struct {
	Spec
	kind       catalog.Kind
	in         format.Header
	out        format.Output
	keepsScale bool // the output has the input's integers, and so its Encoding's scale
	warnings   []string
}

func (c *carrier) warn(message string, args ...any) {
	c.warnings = append(c.warnings, fmt.Sprintf(message, args...))
}

func carry(spec Spec, name string, kind catalog.Kind, inPlace bool) (*carrier, error) {
	c := &carrier{Spec: spec, kind: kind}
	if spec.Like != nil {
		c.in = spec.Like.Header
	}
	c.out = format.Output{
		Row: spec.Row, Col: spec.Col, Starts: spec.Starts, Kernel: spec.Kernel, History: format.Printable(spec.History),
		Extension: kind.Extension, Workers: workers(spec.Workers),
		ChunkRows: spec.ChunkRows, ChunkCols: spec.ChunkCols, Job: spec.Job, Checks: spec.Checks,
	}
	if inPlace {
		c.out.Original = name
	}
	if name = filepath.Clean(name); kind.IsMember {
		c.out.Group, c.out.Member = filepath.Dir(name), filepath.Base(name)
	}
	h := &c.out.Header
	h.Axes, h.Type, h.Extra, h.Others = c.axes(), spec.Type, c.in.Extra, c.in.Others
	if h.Planes() > 1 && !kind.Has(format.HoldsPlanes) {
		return nil, fmt.Errorf("there are %d planes, but %s holds only one", h.Planes(), kind.Name)
	}
	if p := spec.Picture; p != nil {
		h.Look, h.Alpha, h.Print = p.Look, p.Alpha, p.Print
		if c.Frame != nil {
			h.Place, c.out.Frame = c.Frame.Place, c.Frame.Extra
		}
		return c, nil
	}
	if err := c.carryEncoding(); err != nil {
		return nil, err
	}
	c.noteMergedAxes()
	c.carryMeaning()
	c.carryPlaces()
	c.carryGaps()
	if kind.Losses != nil {
		c.warnings = append(c.warnings, kind.Losses(c.out)...)
	}
	return c, nil
}

// samePlanes reports whether what the input says of each plane holds for the output's.
func (c *carrier) samePlanes() bool { return c.in.Planes() == c.Axes.Planes() }

func (c *carrier) sameFormat() bool { return c.Like != nil && c.Like.Format == c.kind.Format }

// axes returns the Spec's axes in a form that the output holds.
func (c *carrier) axes() format.Axes {
	a := slices.Clone(c.Axes)
	for i := range a {
		a[i].Name, a[i].Unit = format.Printable(a[i].Name), format.Printable(a[i].Unit)
	}
	if !c.kind.Has(format.HoldsPlanesLast) {
		return a.InOrder(format.PlanesFirst)
	}
	if !c.kind.Has(format.HoldsNoData) { // a .npy, which is read with three dimensions at most
		a = a.Flattened()
	}
	// An array by itself has at most three dimensions, unless it comes from an array.
	if c.Like != nil && !c.Like.IsArray() && !c.kind.IsMember {
		if a = a.Flattened(); a.Planes() == 1 && !a.IsVector() {
			row, col := a.RowAndCol()
			a = format.Axes{row, col}
		}
	}
	return a.InOrder(c.Order)
}

// noteMergedAxes warns if the output has one axis for planes that had several.
func (c *carrier) noteMergedAxes() {
	var sides []string
	for _, axis := range c.Axes.PlaneAxes() {
		if axis.Len > 1 {
			sides = append(sides, strings.TrimSpace(fmt.Sprint(format.Printable(axis.Name), " ", axis.Len)))
		}
	}
	if len(sides) > 1 && len(c.out.Header.PlaneAxes()) == 1 {
		c.warn("the input's axes (%s) become one axis of %d planes, in which the last of them varies fastest", strings.Join(sides, ", "), c.Axes.Planes())
	}
}

// carryEncoding settles the type. An integer type that is the input's own keeps its scale.
func (c *carrier) carryEncoding() (err error) {
	h := &c.out.Header
	if c.SameType {
		if c.Like != nil && c.Like.Unscaled {
			return fmt.Errorf("%w as they are read", ErrNoSameType)
		}
		if h.Type, err = sameType(c.in.Encoding, c.kind); err != nil {
			return err
		}
	}
	if h.Type == c.in.Type && h.Type.Kind() != 'f' {
		h.Scale, h.Zero, c.keepsScale = c.in.Scale, c.in.Zero, true
		// As for a calibration. Otherwise the Laplacian of values near the offset would be clamped.
		if _, isType := otherSignedness(c.in.Encoding); c.Kernel != nil && !isType {
			h.Zero = h.Zero*c.Kernel.Sum + 0 // never −0
		}
	}
	return nil
}

// sameType returns the type in which a format stores the values of in as they are.
func sameType(in format.Encoding, kind catalog.Kind) (format.Type, error) {
	switch t := in.Type; {
	case t == format.Bool:
		return format.Uint8, nil
	case t == format.Float16:
		return format.Float32, nil
	case t.Kind() == 'f' || !in.Scaled() || kind.Has(format.HoldsScale):
		return t, nil
	}
	if t, ok := otherSignedness(in); ok && in.NoData == "" {
		return t, nil
	}
	return 0, fmt.Errorf("%w (from %v), which %s cannot record", ErrNoSameType, in.Type, kind.Name)
}

// otherSignedness returns the type that an encoding stands for, if its offset only changes
// the signedness. FITS has integers of one signedness for each size, and offsets them for the other.
func otherSignedness(e format.Encoding) (_ format.Type, ok bool) {
	switch size, half := e.Type.Size(), math.Ldexp(1, 8*e.Type.Size()-1); {
	case e.Scale != 0 && e.Scale != 1:
	case e.Type.Kind() == 'i' && e.Zero == half:
		return format.TypeOf('u', size)
	case e.Type.Kind() == 'u' && e.Zero == -half:
		return format.TypeOf('i', size)
	}
	return 0, false
}

// carryMeaning carries the unit, the colour model, and the scale and offset.
func (c *carrier) carryMeaning() {
	h, in := &c.out.Header, &c.in
	h.Unit, h.Alpha = format.Printable(in.Unit), in.Alpha && in.Masked && c.samePlanes()
	if in.Look == format.OtherColour && c.sameFormat() && c.samePlanes() && h.Type == in.Type {
		h.Look, h.Alpha, h.Print = in.Look, in.Alpha, in.Print
	}
	if c.Like == nil || !c.Like.IsCalibrated() {
		return
	}
	calibrations := slices.Clone(in.Calibrations)
	if len(slices.Compact(slices.Clone(calibrations))) == 1 && !c.samePlanes() {
		calibrations = calibrations[:1]
	}
	if !c.kind.Has(format.HoldsCalibrations) || len(calibrations) > 1 && !c.samePlanes() {
		h.Unit = "" // which is that of the physical values
		c.warn("%s does not keep the input's scale and offset, so its values are not physical ones; -unscale applies them", c.kind.Name)
		return
	}
	// k ⊛ (offset + scale·x) = offset·Σk + scale·(k ⊛ x)
	for p := range calibrations {
		if c.Kernel != nil && !c.Like.IsShieldedAlpha(p) {
			calibrations[p].Offset = calibrations[p].Offset*c.Kernel.Sum + 0 // never −0
		}
	}
	h.Calibrations = calibrations
}

func (c *carrier) carryPlaces() {
	h, in := &c.out.Header, &c.in
	h.Place = in.Place.From(c.Row, c.Col)
	extra, framed := in.Extra, c.Frame != nil && c.Frame.Place != nil
	if framed {
		h.Place = c.Frame.Place
	}
	if c.Frame != nil {
		c.out.Frame = c.Frame.Extra
	}
	if in.PerPlane != nil && c.samePlanes() && c.kind.Has(format.HoldsPerPlane) {
		h.PerPlane = slices.Clone(in.PerPlane)
		for p := range h.PerPlane {
			if h.PerPlane[p].Place = in.PerPlane[p].Place.From(c.Row, c.Col); framed {
				h.PerPlane[p].Place = h.Place
			}
			h.PerPlane[p].NoData = c.keptNoData(in.PerPlane[p].NoData)
		}
	}

	if !c.kind.Has(format.HoldsNoData) { // nobody expects a file of bare numbers to keep the rest
		return
	}
	switch elsewhere := func(p format.Plane) bool { return !p.Place.Equal(in.Place) }; {
	case h.Place != nil && !c.kind.Has(format.HoldsPlace):
		c.warn("%s does not keep the input's place on the map", c.kind.Name)
	case h.PerPlane == nil && !framed && slices.ContainsFunc(in.PerPlane, elsewhere):
		c.warn("the input's planes lie at different places on the map, and only the first one's is kept")
	}
	if extra != nil && !c.sameFormat() && extra.Describe() != "" {
		c.warn("%s does not keep the input's %s", c.kind.Name, extra.Describe())
	}
}

// keptNoData returns a no-data value of the input if the output can use it, or else nothing.
func (c *carrier) keptNoData(n format.NoData) format.NoData {
	h := &c.out.Header
	isFloat := h.Type.Kind() == 'f'
	switch {
	case c.in.Scaled() && !c.keepsScale || c.Like != nil && c.Like.Unscaled: // it could be taken for one of the values
		return ""
	case isFloat && !c.kind.Has(format.HoldsNoData) && (c.Like == nil || c.Like.options.NoData == ""):
		return "" // bare numbers cannot declare it, and the user has not named it
	case n.Fits(h.Type) || isFloat && math.IsNaN(n.Float()):
		return n
	}
	return ""
}

// carryGaps gives the output a way to mark every gap that the input declares.
func (c *carrier) carryGaps() {
	h, in := &c.out.Header, &c.in
	h.NoData, h.Masked = c.keptNoData(in.NoData), in.Masked
	isFloat := h.Type.Kind() == 'f'
	if in.PerPlane != nil && h.PerPlane == nil && isFloat { // one plane's value may be data in another
		h.NoData = ""
	}
	if isFloat || !in.Masked || h.NoData != "" || c.kind.Has(format.HoldsMask) {
		return
	}
	h.NoData = format.NoData(fmt.Sprint(uint64(math.MaxUint64) >> (64 - 8*h.Type.Size())))
	if h.Type.Kind() == 'i' {
		h.NoData = format.NoData(fmt.Sprint(int64(math.MinInt64) >> (64 - 8*h.Type.Size())))
	}
	c.warn("%s has no mask, so a gap is written as %s, and a sample of that value moves by 1", c.kind.Name, h.NoData)
}

// checkReplaces refuses to replace an input by an output that would lose a part of it.
func checkReplaces(in *Raster, kind catalog.Kind) error {
	if len(in.Others) == 0 || in.Format == kind.Format && kind.Has(format.KeepsOthers) {
		return nil
	}
	return fmt.Errorf("it is the input too, and would lose its %s; name another output", strings.Join(in.Others, " and "))
}
