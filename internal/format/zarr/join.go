package zarr

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/realconv/realconv/internal/format"
)

// Many processes write one array with no lock, by renames alone.
//
// They start it inside its own folder, so that one that was prepared with an owner,
// an ACL or a striping is used as it is:
//
//  1. Each that finds the folder vacant writes the metadata, with its job, into a
//     draft, OUTER/RANDOM/, and renames OUTER to claimFolder. A rename does not replace
//     a folder that holds anything, so one wins.
//  2. Each moves the claim's files up, the .zarray or zarr.json last. So a winner
//     that is killed holds nobody up.
//  3. Each compares its job with the array's, and removes the claim and the drafts.
//
// A slow process can win a second claim after that. It is never moved up, because
// step 2 learns the inner folder's name first, and only then looks for the array.
//
// A chunk is renamed into place once it is synced. So a chunk that is there is whole,
// and is the only record of the work that is done.
const (
	startPrefix = litterMark + "start-"
	claimFolder = startPrefix + "claim"
)

func join(out format.Output) (format.ChunkWriter, error) {
	out.Folder = filepath.Clean(out.Folder)
	w, err := newWriter(out)
	if err != nil {
		return nil, err
	}
	if missingJSON(w.encoding) == nil {
		return nil, fmt.Errorf("%w in each chunk that is yet to be done, but %v has no NaN and there is no no-data value", format.ErrMissing, w.encoding.Type)
	}
	w.shared = true
	if isVacant(w.folder) {
		err = w.claim()
	}
	// Once there is an array, a failure to start it means only that another process did.
	if moveErr := w.finishClaim(); !isNode(w.folder) && cmp.Or(err, moveErr) != nil {
		return nil, cmp.Or(err, moveErr)
	}
	if err := w.checkJob(); err != nil {
		return nil, err
	}
	if err := w.resumeOldJob(); err != nil {
		return nil, err
	}
	// Every draft has now lost, or its process was killed.
	removeAll(w.folder, startPrefix)
	removeAll(filepath.Dir(w.folder), draftPrefix(w.name()))
	if w.plan.inGroup() {
		return w, consolidate(out.Group)
	}
	return w, nil
}

func isNode(folder string) bool { return exists(folder, arrayFile) || exists(folder, version3File) }

// removeAll removes what has a prefix in a folder. What cannot be removed does no harm.
func removeAll(folder, prefix string) {
	_ = eachName(folder, func(name string) error {
		if strings.HasPrefix(name, prefix) {
			os.RemoveAll(filepath.Join(folder, name))
		}
		return nil
	})
}

// claim is step 1.
func (w *writer) claim() error {
	if w.plan.inGroup() {
		if err := w.plan.prepareGroup(w.version); err != nil {
			return cmp.Or(err, consolidate(w.plan.out.Group)) // it may have new coordinates
		}
	}
	if err := os.Mkdir(w.folder, 0o777); err != nil && !errors.Is(err, os.ErrExist) {
		return err
	}
	outer := litterName(w.folder, startPrefix)
	inner := litterName(outer, "")
	defer os.RemoveAll(outer)
	if err := cmp.Or(os.Mkdir(outer, 0o777), os.Mkdir(inner, 0o777)); err != nil {
		return err
	}
	if err := w.start(inner); err != nil {
		return err
	}
	return cmp.Or(format.SyncFolder(outer), os.Rename(outer, filepath.Join(w.folder, claimFolder)))
}

// finishClaim is step 2. A file that is gone was moved by another process.
func (w *writer) finishClaim() error {
	claim := filepath.Join(w.folder, claimFolder)
	inside, _ := os.ReadDir(claim)
	if len(inside) == 0 || isNode(w.folder) {
		return nil
	}
	inner := filepath.Join(claim, inside[0].Name())
	entries, err := os.ReadDir(inner)
	if err != nil {
		return err
	}
	for _, markers := range []bool{false, true} {
		for _, entry := range entries {
			if name := entry.Name(); markers == (name == arrayFile || name == version3File) {
				if err := os.Rename(filepath.Join(inner, name), filepath.Join(w.folder, name)); err != nil && exists(inner, name) {
					return err
				}
			}
		}
		if err := format.SyncFolder(w.folder); err != nil {
			return err
		}
	}
	return format.SyncFolder(filepath.Dir(w.folder))
}

// checkJob returns an error unless the array on the disk is w's.
func (w *writer) checkJob() error {
	const remedy = "remove it, or name another output"
	found, err := readNode(w.folder)
	if isAbsent(err) || err == nil && found.isGroup {
		return fmt.Errorf("it is not a Zarr array; %s", remedy)
	} else if err != nil {
		return err
	}
	own := recordOf(found.attributes)
	switch {
	case own.Version > recordVersion || own.Added != nil && own.Added.Version > additionsVersion:
		return fmt.Errorf("its record of its job is from a later realconv; %s", remedy)
	case own.Job == nil:
		return fmt.Errorf("it is an array that records no job; %s", remedy)
	}
	// Both records have been through JSON, which changes a name that is not UTF-8.
	ours := recordOf(w.attributes)
	theirFacts, ourFacts := found.facts(own.Job), w.facts(ours.Job)
	if checks := own.added().Checks; checks != nil {
		maps.Copy(theirFacts, checks)
		maps.Copy(ourFacts, ours.added().Checks)
	}
	all := maps.Clone(theirFacts)
	maps.Copy(all, ourFacts)
	var differences []string
	for _, name := range slices.Sorted(maps.Keys(all)) {
		if theirs, ours := theirFacts[name], ourFacts[name]; theirs != ours {
			differences = append(differences, fmt.Sprintf("its %s is %s, not %s", name, cmp.Or(theirs, "none"), cmp.Or(ours, "none")))
		}
	}
	if differences != nil {
		return fmt.Errorf("it is of another job: %s; %s", strings.Join(differences, "; "), remedy)
	}
	return nil
}

// resumeOldJob suits w to an array whose record has no checks. The release that wrote such
// records never rewrote an offset, and ignored some of what an input says about its samples.
func (w *writer) resumeOldJob() error {
	found, err := readNode(w.folder)
	if err != nil || recordOf(found.attributes).added().Checks != nil {
		return err
	}
	old, err := found.array()
	if err != nil {
		return err
	}
	if e := old.packing(func(string, ...any) {}); e.Type.Kind() != 'f' && w.plan.out.Header.Calibrations == nil {
		w.encoding.Zero = e.Zero
	}
	ignored := w.plan.onceIgnored()
	if ignored == "" {
		return nil
	}
	absent, err := w.remaining()
	if err == nil && absent < w.chunks {
		w.warnings = append(w.warnings, "an earlier realconv began it, and ignored the input's "+ignored+
			", so the chunks that it wrote may be wrong; remove it and run every part again")
	}
	return err
}

// onceIgnored names what the input says about its samples that the release of resumeOldJob did not honour.
func (p *plan) onceIgnored() string {
	const leastRounded = 1e30 // a no-data value from which a TIFF's is matched loosely
	h := &p.out.Header
	if h.Masked {
		return "mask or further no-data values"
	}
	if p.input == nil {
		if v := math.Abs(h.NoData.Float()); v >= leastRounded && v < math.MaxFloat32 && float32(v) != math.MaxFloat32 {
			return "rounding of its no-data value"
		}
		return ""
	}
	for _, key := range packingKeys {
		if raw := p.input.attributes[key]; raw != nil && (key == unsignedKey || raw[0] == '[') {
			return key
		}
	}
	return ""
}

// facts returns all that two writers of one array must agree on.
func (n *node) facts(job map[string]string) map[string]string {
	facts := map[string]string{"version of Zarr": fmt.Sprint(n.version), "shape": fmt.Sprint(n.shape)}
	if a, err := n.array(); err == nil && a.shards == nil {
		facts["chunk"], facts["dtype"], facts["fill value"] = fmt.Sprint(a.chunk), a.dtype.String(), string(a.fill)
		facts["first key"], facts["compressor"] = a.key(make(position, len(a.side))), cmp.Or(a.codec, plain).Name
		facts["order"] = cmp.Or(n.metadata.text("order"), "C")
	}
	maps.Copy(facts, job)
	return facts
}
