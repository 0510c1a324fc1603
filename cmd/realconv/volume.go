package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/realconv/realconv/internal/format"
	"github.com/realconv/realconv/internal/stack"
)

// A volumeSet says how the planes of INPUT make up volumes. With times, depths and
// channels, in that order, there are 2 groups of 2 volumes here, each 3 deep:
//
//	plane     0 1 2 3 4 5   6 7 8 9 10 11
//	group     0 0 0 0 0 0   1 1 1 1  1  1
//	depth     0 0 1 1 2 2   0 0 1 1  2  2
//	member    0 1 0 1 0 1   0 1 0 1  0  1
type volumeSet struct {
	axis    int // the depth axis, among those that count the planes
	groups  int // the product of the slower axes
	members int // and of the faster ones
	size    stack.Size
}

// plane returns the index of one plane of a volume.
func (v volumeSet) plane(group, depth, member int) int {
	return (group*v.size.Planes+depth)*v.members + member
}

// place is the inverse of plane.
func (v volumeSet) place(plane int) (group, depth, member int) {
	return plane / v.members / v.size.Planes, plane / v.members % v.size.Planes, plane % v.members
}

// Names of axes, in lower case, that say what they count.
var (
	depthNames   = []string{format.DepthAxis, "z", "slice", "level", "lev", "plev", "height", "altitude"}
	channelNames = []string{format.ChannelAxis, "c", "ch", "band", "sample", "s", "stokes"}
	timeNames    = []string{format.TimeAxis, "t", "frame"}
)

func isNamed(axis format.Axis, names []string) bool {
	return slices.Contains(names, strings.ToLower(axis.Name))
}

// findVolumes finds the depth axis of INPUT, for a kernel that has depth.
func (j *job) findVolumes() (v volumeSet, err error) {
	src := j.src
	switch k := j.kernelFile; {
	case k != nil && hasChannels(k):
		return v, k.explain(fmt.Errorf("its %d planes are colours or alpha, not depths; give a kernel of one plane, or a stack of grey pages", k.planes))
	case src.picture != nil:
		return v, usagef("-kernel %s has three dimensions, but %s is a picture", j.kernel.arg, src.name)
	case src.planes == 1:
		return v, src.explain(fmt.Errorf("it has one plane, so -kernel %s must have one too", j.kernel.arg))
	}
	// A short last axis of an array is taken to count its planes, which is only a guess.
	for _, s := range []*source{src, j.kernelFile} {
		if s != nil && s.header.HasPlanesLast() && s.header.PlaneAxes()[0].Name == "" && !j.given["planes"] {
			return v, s.explain(usagef("its depth could be its first axis or its last; give -planes first or -planes last"))
		}
	}
	if k := j.kernelFile; k != nil && len(longAxes(k.header.PlaneAxes())) > 1 {
		return v, k.explain(fmt.Errorf("its planes are counted by %s, but a kernel may have only a depth", describeAxes(k.header.PlaneAxes())))
	}
	axes := src.header.PlaneAxes()
	if v.axis, err = j.depthAxisOf(axes); err != nil {
		return v, src.explain(err)
	}
	v.groups, v.members, v.size = 1, 1, stack.Size{Planes: axes[v.axis].Len, Rows: src.rows, Cols: src.cols}
	for i, axis := range axes {
		if i < v.axis {
			v.groups *= axis.Len
		} else if i > v.axis {
			v.members *= axis.Len
		}
	}
	if v.size.Planes > 1 && src.raster.IsShieldedAlpha(v.plane(0, v.size.Planes-1, 0)) != src.raster.IsShieldedAlpha(0) {
		return v, src.explain(fmt.Errorf("its last plane is alpha, so its planes are no volume for -kernel %s", j.kernel.arg))
	}
	return v, nil
}

// hasChannels reports whether a file says that its planes are the channels of a picture.
func hasChannels(s *source) bool {
	return s.header.Alpha || s.header.Look == format.Colour || s.header.Look == format.OtherColour
}

// longAxes returns the indices of the axes that are longer than 1.
func longAxes(axes []format.Axis) (indices []int) {
	for i, axis := range axes {
		if axis.Len > 1 {
			indices = append(indices, i)
		}
	}
	return indices
}

// depthAxisOf returns the index of the depth among the axes that count planes: the one
// that -depth-axis gives, or that is named so, or else the only one that it can be.
func (j *job) depthAxisOf(axes []format.Axis) (int, error) {
	if j.given["depth-axis"] {
		i, err := strconv.Atoi(j.depthAxis)
		if err != nil {
			i = slices.IndexFunc(axes, func(a format.Axis) bool { return a.Name != "" && strings.EqualFold(a.Name, j.depthAxis) })
		}
		if i < 0 || i >= len(axes) {
			return 0, usagef("-depth-axis %s is none of the axes that count its planes: %s", j.depthAxis, describeAxes(axes))
		}
		return i, nil
	}
	if i := slices.IndexFunc(axes, func(a format.Axis) bool { return isNamed(a, depthNames) }); i >= 0 {
		return i, nil
	}
	possible := slices.DeleteFunc(longAxes(axes), func(i int) bool { return isNamed(axes[i], channelNames) || isNamed(axes[i], timeNames) })
	if long := longAxes(axes); len(long) == 1 && !hasChannels(j.src) {
		// Many programs store any stack as the bands of a TIFF, and a series in time may well be smoothed.
		if len(possible) == 0 {
			j.note(j.src.name, fmt.Sprintf("it names no depth, so the kernel runs along its %s axis", axes[long[0]].Name))
		}
		return long[0], nil
	}
	if len(possible) == 1 {
		return possible[0], nil
	}
	return 0, usagef("it does not say which axis is its depth; give -depth-axis one of %s", describeAxes(axes))
}

// describeAxes lists axes as -depth-axis takes them, such as "0 (time, 5 long), 1 (30 long)".
func describeAxes(axes []format.Axis) string {
	var list []string
	for i, axis := range axes {
		list = append(list, fmt.Sprintf("%d (%s%d long)", i, strings.TrimPrefix(format.Printable(axis.Name)+", ", ", "), axis.Len))
	}
	return strings.Join(list, ", ")
}

// refuseDepthAxis refuses -depth-axis in a job whose kernel has no depth.
func (j *job) refuseDepthAxis() error {
	return j.refuse("applies only with a kernel of three dimensions, and -kernel "+j.kernel.arg+" has two", "depth-axis")
}
