package zarr

import (
	"encoding/json"
	"fmt"

	"github.com/realconv/realconv/internal/format"
)

// recordKey is the attribute that is this package's own.
const recordKey = "realconv"

// A record is the value of that attribute. Its version changes only when an older
// reader would misread it. What such a reader can safely ignore is in Added, which has
// a version of its own.
type record struct {
	Version int               `json:"version"`
	Job     map[string]string `json:"job,omitempty"`
	// Transform is the place exactly, and with any rotation, in GDAL's order.
	Transform *[6]float64 `json:"transform,omitempty"`
	Added     *additions  `json:"added,omitempty"`
}

type additions struct {
	Version int               `json:"version"`
	Checks  map[string]string `json:"checks,omitempty"`
	// Keys are those of a GeoTIFF. Each character of their Text stands for one byte,
	// since it need not be UTF-8 and the keys count its bytes.
	Keys *format.GeoKeys `json:"geotiff_keys,omitempty"`
	// System is what the attribute _CRS was. If another program has changed that, the Keys are stale.
	System *system `json:"geotiff_system,omitempty"`
	// Calibration is the scale and the offset, if the attributes got them from GDAL's.
	Calibration *[2]float64 `json:"gdal_scale_offset,omitempty"`
	// Spacing is by the name of the dimension, for those that have no coordinates.
	Spacing map[string]spacing `json:"spacing,omitempty"`
}

type spacing struct {
	Step float64 `json:"step"`
	Unit string  `json:"unit,omitempty"`
}

const recordVersion, additionsVersion = 1, 1

func recordOf(attributes object) record { return get[record](attributes, recordKey) }

// added returns the additions, which are empty if they are absent or of a later version.
func (r record) added() additions {
	if r.Version != recordVersion || r.Added == nil || r.Added.Version != additionsVersion {
		return additions{}
	}
	return *r.Added
}

// keys returns the GeoTIFF keys, if they are still those of the array's coordinate system.
func (a additions) keys(now system) *format.GeoKeys {
	if a.Keys == nil || a.System == nil || *a.System != now {
		return nil
	}
	keys := *a.Keys
	var text []byte
	for _, r := range keys.Text {
		text = append(text, byte(r))
	}
	keys.Text = string(text)
	return &keys
}

func (a *additions) setKeys(keys format.GeoKeys, s system) {
	var text []rune
	for _, b := range []byte(keys.Text) {
		text = append(text, rune(b))
	}
	keys.Text = string(text)
	a.Keys, a.System = &keys, &s
}

// newRecord returns the record of an output whose _CRS is s.
func newRecord(out format.Output, s system, spacings map[string]spacing) (json.RawMessage, error) {
	r, added := record{Version: recordVersion, Job: out.Job}, additions{Version: additionsVersion, Checks: out.Checks, Spacing: spacings}
	if p := out.Header.Place; p != nil {
		r.Transform = &[6]float64{p.X, p.XPerCol, p.XPerRow, p.Y, p.YPerCol, p.YPerRow}
		if p.Keys != nil {
			added.setKeys(*p.Keys, s)
		}
	}
	if c, ok := calibrationOf(out.Header); ok && c != (format.Calibration{Scale: 1}) && !out.Header.Scaled() {
		added.Calibration = &[2]float64{c.Scale, c.Offset}
	}
	if added.Checks != nil || added.Keys != nil || added.Calibration != nil || len(added.Spacing) > 0 {
		r.Added = &added
	}
	text, err := json.Marshal(r)
	if err != nil {
		return nil, fmt.Errorf("the attribute %s: %w", recordKey, err)
	}
	return text, nil
}
