package zarr

import (
	"cmp"
	"slices"

	"github.com/realconv/realconv/internal/format"
)

// An OME-Zarr image is a group with an array for each level of a pyramid. The names of
// the axes and the size of a voxel are in the group's attributes, and not in the array's.
type multiscale struct {
	Axes     []struct{ Name, Unit string }
	Datasets []struct {
		Path       string
		Transforms []omeTransform `json:"coordinateTransformations"`
	}
	Transforms []omeTransform `json:"coordinateTransformations"` // for every level
}

type omeTransform struct{ Scale []float64 }

// omeAxes returns the name, step and unit of each dimension of a level of such an image, or else nil.
func (a *array) omeAxes() []format.Axis {
	const key, nestedKey = "multiscales", "ome" // OME-Zarr 0.4, and from 0.5 on
	group := a.parent()
	if group == nil {
		return nil
	}
	for _, image := range slices.Concat(get[[]multiscale](group.attributes, key), get[[]multiscale](get[object](group.attributes, nestedKey), key)) {
		for _, level := range image.Datasets {
			if level.Path != a.name() || len(image.Axes) != len(a.side) {
				continue
			}
			axes := make([]format.Axis, len(a.side))
			for d, axis := range image.Axes {
				axes[d] = format.Axis{Name: axis.Name, Unit: axis.Unit}
				for _, t := range slices.Concat(level.Transforms, image.Transforms) {
					if len(t.Scale) == len(axes) && axis.Unit != "" { // with no unit, a scale is only a placeholder
						axes[d].Step = cmp.Or(axes[d].Step, 1) * t.Scale[d]
					}
				}
			}
			return axes
		}
	}
	return nil
}

// addOMEAxes gives the header's axes the names and steps that they lack.
func (r *reader) addOMEAxes(ome []format.Axis) {
	if ome == nil {
		return
	}
	for i, d := range r.roles.order() {
		axis := &r.header.Axes[i]
		axis.Name = cmp.Or(axis.Name, ome[d].Name)
		if step := ome[d].Step; axis.Step == 0 && step > 0 && isFinite(step) {
			axis.Step, axis.Unit = step, ome[d].Unit
		}
	}
}
