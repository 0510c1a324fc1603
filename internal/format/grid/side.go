package grid

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/format/blocks"
	"github.com/realconv/realconv/internal/format/sidecar"
)

// readSideFiles adds what the files beside a grid say: its .prj, and GDAL's .aux.xml,
// which overrules the grid itself.
func readSideFiles(h *format.Header, name string) {
	warn := func(message string, args ...any) { h.Warnings = append(h.Warnings, fmt.Sprintf(message, args...)) }
	if mask := sidecar.Named(name, ".msk"); mask != "" {
		warn("the mask in %s is not read, so the samples under it count as data; convert it with: gdal_translate %s out.tif", mask, blocks.ShellWord(name))
	}
	wkt, err := sidecar.Projection(name)
	if err != nil {
		warn("%v", err)
	}
	pam, err := sidecar.ReadPAM(name)
	if err != nil {
		warn("%v", err)
	}
	if pam != nil {
		h.SideFiles, h.Place, wkt = []string{pam.Name}, cmp.Or(pam.Place, h.Place), cmp.Or(pam.WKT, wkt)
		for _, band := range pam.Bands {
			if band.Index == 0 {
				readBand(h, band)
			}
		}
		if pam.ControlPoints != nil || pam.Camera != nil {
			pam.Unread = append(pam.Unread, "control points")
		}
		if pam.Unread != nil {
			warn("these parts of %s are not read: %s", pam.Name, strings.Join(pam.Unread, ", "))
		}
	}
	if h.Place != nil {
		h.Place.WKT = wkt
	}
}

func readBand(h *format.Header, band sidecar.Band) {
	if v, ok := number(band.NoData); ok {
		h.NoData = format.NoDataOf(v)
	}
	scale, hasScale := number(cmp.Or(band.Scale, "1"))
	offset, hasOffset := number(cmp.Or(band.Offset, "0"))
	if h.Unit = band.Unit; hasScale && hasOffset && (scale != 1 || offset != 0) {
		h.Calibrations = []format.Calibration{{Scale: scale, Offset: offset}}
	}
}
