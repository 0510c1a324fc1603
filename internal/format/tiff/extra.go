package tiff

import (
	"maps"
	"slices"
	"strings"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/sidecar"
)

// extra is what passes from one TIFF to another besides the Header.
type extra struct {
	pages      []*metadata // one for each
	first      *metadata   // that of the first directory, which pages that have none share
	samples    int         // of a page; 0 if the raster is not from a TIFF
	stack      stack       // nil unless the file says what its pages count
	placeFiles []string    // the world file and the camera's, if they were read
	overviews  bool        // the file has some

	photometric  uint64
	stored       format.Type // of the samples in the file
	extraSamples []uint64
	orientation  uint64
	profile      []byte

	resolutionUnit uint64
	resolution     [2][]byte // across and down, as little-endian fractions
}

func (e *extra) Describe() string {
	var lost []string
	g := e.pages[0].geo
	if len(g.controlPoints) > 0 {
		lost = append(lost, "control points")
	}
	if g.rpc != nil {
		lost = append(lost, "camera model")
	}
	if g.place == nil && keyValue(g.keys, keyModel) != 0 {
		lost = append(lost, "coordinate system")
	}
	if m := e.pages[0]; slices.ContainsFunc(m.items, func(it item) bool { return it.role == nameRole }) {
		lost = append(lost, "band names")
	}
	if m := e.pages[0]; slices.ContainsFunc(m.distinctSamples(e.samples), func(s int) bool { return s < e.samples && of(m.units, s) != of(m.units, 0) }) {
		lost = append(lost, "units of each band")
	}
	if model := colourModels[e.photometric].name; model != "" {
		lost = append(lost, model+" colour model")
	}
	switch e.stack.(type) {
	case *imageJ:
		lost = append(lost, "ImageJ metadata, such as the voxel size")
	case *ome:
		lost = append(lost, "OME metadata, such as the voxel size")
	}
	if e.profile != nil {
		lost = append(lost, "colour profile")
	}
	return strings.Join(lost, " and ")
}

// fits reports whether what e says about each plane holds for so many planes.
func (e *extra) fits(planes int) bool { return len(e.pages)*e.samples == planes }

// readExtra reads what the first directory says for the whole file.
func (r *reader) readExtra(d *directory) {
	p := r.pages[0]
	r.extra = &extra{
		samples: p.samples, stored: p.typ, overviews: r.hasOverviews,
		photometric:    d.uint(tagPhotometric, blackIsZero),
		extraSamples:   d.uints(tagExtraSamples),
		orientation:    d.uint(tagOrientation, topLeft),
		profile:        d.bytes(tagICCProfile),
		resolutionUnit: d.uint(tagResolutionUnit, inch),
	}
	e := r.extra
	if p.jpeg != nil && p.jpeg.yCbCr {
		e.photometric = rgb
	}
	const cmykInks = 1
	if model, ok := colourModels[e.photometric]; ok && (p.samples < model.channels || d.uint(tagInkSet, cmykInks) != cmykInks) {
		r.warn("its photometric interpretation (%d) is not kept, since its samples are not those of %s", e.photometric, model.name)
		e.photometric = blackIsZero
	}
	for axis, t := range []tag{tagXResolution, tagYResolution} {
		if v := d.copyFields(t)[t]; v.typ == typeRational {
			e.resolution[axis] = v.data[:typeRational.size()]
		}
	}
}

// readSideFiles adds what lies beside the file to the metadata of its first page.
func (r *reader) readSideFiles(name string) {
	p := r.pages[0]
	pam, err := sidecar.ReadPAM(name)
	if err != nil {
		r.warn("%v", err)
		r.header.Others = append(r.header.Others, "unread .aux.xml file")
	} else if pam != nil {
		r.header.SideFiles = append(r.header.SideFiles, pam.Name)
		r.addPAM(p.metadata, p.samples, pam)
	}
	r.addSideFiles(&p.metadata.geo, name, pam)
	if p.mask == nil {
		r.openSideMask(name)
	}
}

// describePlanes puts the metadata of the pages in the header. A no-data value that
// the user has given replaces theirs.
func (r *reader) describePlanes(given format.NoData) {
	h, first := &r.header, r.pages[0].metadata
	planeOf := func(m *metadata, sample int) format.Plane {
		if given != "" {
			return format.Plane{NoData: given, Place: m.geo.place}
		}
		return format.Plane{NoData: of(m.noData, sample), Place: m.geo.place}
	}
	start := planeOf(first, 0)
	h.NoData, h.Place, h.Unit = start.NoData, start.Place, of(first.units, 0)
	var planesDiffer, calibrationsDiffer bool
	for _, m := range slices.Compact(slices.Clone(r.extra.pages)) {
		planesDiffer = planesDiffer || !m.geo.place.Equal(h.Place)
		for _, sample := range m.distinctSamples(r.extra.samples) {
			if planeOf(m, sample).NoData != h.NoData {
				planesDiffer, h.Masked = true, true
			}
			calibrationsDiffer = calibrationsDiffer || m.calibration(sample) != first.calibration(0)
			if of(m.units, sample) != h.Unit {
				h.Unit = ""
			}
		}
	}
	if c := first.calibration(0); !calibrationsDiffer && c != (format.Calibration{Scale: 1}) {
		h.Calibrations = []format.Calibration{c}
	}
	if (planesDiffer || calibrationsDiffer) && h.Planes() > maxDirectories {
		r.warn("it has over %d planes, so an output has the place, scale and no-data value of the first for all", maxDirectories)
		return
	}
	for plane := 0; (planesDiffer || calibrationsDiffer) && plane < h.Planes(); plane++ {
		m, sample := r.extra.pages[plane/r.extra.samples], plane%r.extra.samples
		if planesDiffer {
			h.PerPlane = append(h.PerPlane, planeOf(m, sample))
		}
		if calibrationsDiffer {
			h.Calibrations = append(h.Calibrations, m.calibration(sample))
		}
	}
}

// distinctSamples returns the samples that have a value of their own in m, and
// enough others that one has none.
func (m *metadata) distinctSamples(samples int) []int {
	list := slices.Concat(slices.Collect(maps.Keys(m.noData)), slices.Collect(maps.Keys(m.calibrations)), slices.Collect(maps.Keys(m.units)))
	for sample := range min(samples, len(list)+1) {
		list = append(list, sample)
	}
	return slices.DeleteFunc(list, func(sample int) bool { return sample < 0 })
}
