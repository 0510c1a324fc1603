package tiff

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/realconv/realconv/internal/format"
)

// A survey is a walk over the directories of a file.
type survey struct {
	*reader
	first    *directory // of the first page
	previous *directory // of the latest page
	shaped   *shaped    // its description, or nil
	overview *directory // the first, for a file that has nothing else
	last     *page      // the page that a mask would belong to, or nil
	skipped  int        // pages that differ from the first
	unknown  map[tag]bool
}

// findPages sets r.pages, and returns the directory of the first.
func (r *reader) findPages(in format.Input) (*directory, error) {
	f, offset, err := openFile(in.File, in.Size)
	if err != nil {
		return nil, err
	}
	s := &survey{reader: r, unknown: map[tag]bool{}}
	if err = f.walk(offset, s.visit); err == nil && s.first == nil {
		if s.overview == nil {
			return nil, errors.New("damaged: it holds no image")
		}
		r.warn("it lists only previews or overviews, of which the first is read")
		r.header.Others = append(r.header.Others, "full image")
		err = s.addPage(s.overview)
	}
	if err != nil {
		return nil, err
	}
	r.hasOverviews = s.overview != nil
	if s.skipped > 0 {
		r.warn("pages that differ from the first in size or type are not read (%d)", s.skipped)
		r.header.Others = append(r.header.Others, fmt.Sprintf("pages of another size or type (%d)", s.skipped))
	}
	if tags := slices.Sorted(maps.Keys(s.unknown)); len(tags) > 0 {
		const mostListed = 8
		r.header.Others = append(r.header.Others, fmt.Sprintf("private tags %v, such as EXIF data", tags[:min(len(tags), mostListed)]))
	}
	return s.first, nil
}

func (s *survey) visit(d *directory) (err error) {
	subfile := d.uint(tagNewSubfileType, 0)
	isOverview := subfile&subfileOverview != 0 || d.uint(tagSubfileType, 0) == oldOverview
	isMask := subfile&subfileMask != 0 || s.first != nil && d.uint(tagPhotometric, blackIsZero) == transparencyMask
	switch {
	case isMask && !isOverview && s.last != nil && s.last.mask == nil:
		err = s.addMask(s.last, d, "its mask")
	case isMask:
	case !isOverview:
		err = s.addPage(d)
	case s.overview == nil:
		s.overview = d
	}
	if s.directories++; err != nil {
		return err
	}
	return d.err
}

func (s *survey) addPage(d *directory) error {
	shape, err := readShape(d)
	if s.last = nil; s.first != nil && d.err == nil && (err != nil || shape != s.pages[0].shape) {
		s.skipped++
		return nil
	} else if err != nil {
		return err
	}
	p, err := readPage(d, shape)
	if err != nil {
		return err
	}
	p.directory = s.directories
	// The first page keeps metadata of its own, since side files add to it.
	isRepeat := len(s.pages) > 1 && s.previous != s.first && d.repeats(s.previous, metadataTags)
	if s.previous = d; isRepeat {
		p.metadata = s.pages[len(s.pages)-1].metadata
	} else {
		p.metadata = s.readMetadata(d, p.samples)
		s.shaped = parseShaped(p.metadata.description())
	}
	for t := range d.fields {
		if t.isPrivate() {
			s.unknown[t] = true
		}
	}
	if s.pages, s.last = append(s.pages, p), p; s.first == nil {
		s.first = d
	}
	return s.addUnlistedPages(p, d)
}

// addUnlistedPages adds the pages of a stack that has just one directory. Their
// samples follow those of p with no gap. ImageJ writes such files above 4 GB,
// tifffile when it is asked to truncate, and MetaMorph always.
func (s *survey) addUnlistedPages(p *page, d *directory) error {
	n := max(1, s.shaped.unlistedPages(p.shape), d.fields[tagMetaMorphPlanes].count)
	if d == s.first && d.next == 0 {
		n = max(n, uint64(parseImageJ(p.metadata.description()).count("images")))
	}
	if n == 1 {
		return nil
	}
	size, ok := p.contiguousBytes()
	if !ok {
		s.warn("it says that it has %d pages, but only the first can be found", n)
		s.header.Others = append(s.header.Others, "pages that cannot be found")
		return nil
	}
	if held := (uint64(p.file.size) - p.offsets[0]) / size; n > held {
		return fmt.Errorf("truncated: the header promises %d pages, but the file holds %d", n, held)
	}
	if n += uint64(len(s.pages)); n > maxDirectories+1 {
		return fmt.Errorf("it has %d pages, and the limit is %d", n-1, maxDirectories)
	}
	for next := *p; uint64(len(s.pages)) < n-1; {
		next.shift += size
		s.pages = append(s.pages, new(page))
		*s.pages[len(s.pages)-1] = next
	}
	return nil
}

// contiguousBytes returns the size of p, if it is not compressed and each of its
// blocks starts where the one before ends.
func (p *page) contiguousBytes() (size uint64, ok bool) {
	for i, offset := range p.offsets {
		if p.codec != nil || p.sparse(i) || offset != p.offsets[0]+size {
			return 0, false
		}
		if size += p.usedBytes(i); p.kind == "tile" {
			size += uint64(p.block.Rows)*uint64(p.rowBytes()) - p.usedBytes(i)
		}
	}
	return size, true
}
