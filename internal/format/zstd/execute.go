package zstd

// wideCopy is how many bytes are moved at once. Most runs of literals and most
// matches are shorter, and what is written past their end is overwritten later.
const wideCopy = 16

// An output is a frame that is being filled from the sequences of a block.
type output struct {
	dst      []byte
	n        int    // bytes of dst that are done
	literals []byte // those that are left, with room for a wide copy in their capacity
	full     error  // for a block that does not fit in dst
}

func (o *output) execute(batch []sequence) error {
	for {
		if batch = batch[o.executeShort(batch):]; len(batch) == 0 {
			return nil
		}
		if err := o.copyLiterals(batch[0].literals); err != nil {
			return err
		}
		if err := o.copyMatch(batch[0].match, batch[0].offset); err != nil {
			return err
		}
		batch = batch[1:]
	}
}

// executeShort executes sequences by wide copies, and returns how many. It stops
// at one that is long, is damaged or comes near the end of dst. It calls nothing,
// so its variables stay in registers.
func (o *output) executeShort(batch []sequence) (done int) {
	const long = 16 * wideCopy
	dst, n, literals, used := o.dst, o.n, o.literals, 0
	for ; done < len(batch); done++ {
		s := &batch[done]
		count, match := int(s.literals), int(s.match)
		if count+match > long || len(dst)-n < long+wideCopy || count > len(literals)-used || uint(s.offset)-1 >= uint(n+count) {
			break
		}
		*wide(dst, n) = *wide(literals, used)
		for i := wideCopy; i < count; i += wideCopy {
			*wide(dst, n+i) = *wide(literals, used+i)
		}
		n, used = n+count, used+count
		if from := n - int(s.offset); s.offset >= wideCopy {
			*wide(dst, n) = *wide(dst, from)
			for i := wideCopy; i < match; i += wideCopy {
				*wide(dst, n+i) = *wide(dst, from+i)
			}
		} else if s.offset >= 8 {
			for i := 0; i < match; i += 8 {
				le.PutUint64(dst[n+i:n+i+8], le.Uint64(dst[from+i:from+i+8]))
			}
		} else { // a pattern shorter than a word, stored as many whole times as a word holds it
			p := &patterns[s.offset&7]
			word := le.Uint64(dst[from:from+8]) & p.mask * p.spread
			for i := 0; i < match; i += p.step {
				le.PutUint64(dst[n+i:n+i+8], word)
			}
		}
		n += match
	}
	o.n, o.literals = n, literals[used:]
	return done
}

func wide(b []byte, at int) *[wideCopy]byte { return (*[wideCopy]byte)(b[at : at+wideCopy]) }

// patterns says, for each length of a pattern, how to fill a word with it: keep
// the bytes in mask, and multiply by spread. The first step bytes are whole copies.
var patterns = func() (patterns [8]struct {
	mask, spread uint64
	step         int
}) {
	for length := 1; length < len(patterns); length++ {
		p := &patterns[length]
		p.mask, p.step = 1<<(8*length)-1, 8-8%length
		for at := 0; at < 8; at += length {
			p.spread |= 1 << (8 * at)
		}
	}
	return patterns
}()

func (o *output) copyLiterals(count uint32) error {
	if int(count) > len(o.literals) {
		return errDamaged
	}
	copied := copy(o.dst[o.n:], o.literals[:count])
	if o.n, o.literals = o.n+copied, o.literals[count:]; copied < int(count) {
		return o.full
	}
	return nil
}

func (o *output) copyMatch(length, offset uint32) error {
	if uint(offset)-1 >= uint(o.n) {
		return errDamaged
	}
	copied := min(int(length), len(o.dst)-o.n)
	repeat(o.dst[o.n-int(offset):o.n+copied], int(offset))
	if o.n += copied; copied < int(length) {
		return o.full
	}
	return nil
}
