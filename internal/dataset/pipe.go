package dataset

import (
	"errors"
	"fmt"
	"io"
	"math"
	"sync"

	"github.com/realconv/realconv/internal/sysmem"
)

// A pipe is an io.ReaderAt on a stream. It keeps all that it has read, until
// forget is called.
type pipe struct {
	r io.Reader

	mu        sync.Mutex
	kept      []byte // the start of the stream
	taken     int64  // bytes read from r: more than len(kept) only if forgetful
	forgetful bool
}

func (p *pipe) forget() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.forgetful = true
}

func (p *pipe) ReadAt(dst []byte, offset int64) (n int, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.forgetful {
		err = p.keep(offset + int64(len(dst)))
	}
	if offset < int64(len(p.kept)) {
		n = copy(dst, p.kept[offset:])
	}
	switch next := offset + int64(n); {
	case n == len(dst):
		return n, nil
	case err != nil:
		return n, err
	case next < p.taken:
		return n, errors.New("a pipe cannot be read twice")
	default:
		skipped, err := io.CopyN(io.Discard, p.r, next-p.taken)
		if p.taken += skipped; err != nil {
			return n, err
		}
	}
	more, err := io.ReadFull(p.r, dst[n:])
	p.taken += int64(more)
	if err == io.ErrUnexpectedEOF {
		err = io.EOF
	}
	return n + more, err
}

// keep reads on until it has end bytes. It fails before memory runs out, and
// allocates by what has arrived, not by what a header has promised.
func (p *pipe) keep(end int64) error {
	const leastGrowth = 1 << 16
	for p.taken < end {
		if len(p.kept) == cap(p.kept) {
			room := 2*float64(len(p.kept)) + leastGrowth
			if err := sysmem.Check(1.125 * room); err != nil {
				return fmt.Errorf("reading the file %w", err)
			}
			p.kept = append(make([]byte, 0, int(room)), p.kept...)
		}
		n, err := p.r.Read(p.kept[len(p.kept):cap(p.kept)])
		p.kept, p.taken = p.kept[:len(p.kept)+n], p.taken+int64(n)
		if err != nil {
			return err
		}
	}
	return nil
}

// all returns the whole stream, and keeps none of it.
func (p *pipe) all() ([]byte, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if err := p.keep(math.MaxInt64); err != io.EOF {
		return nil, err
	}
	data := p.kept
	p.kept, p.forgetful = nil, true
	return data, nil
}
