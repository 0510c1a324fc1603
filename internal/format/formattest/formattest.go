// Package formattest has what the tests of the formats share.
package formattest

import (
	"bytes"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"

	"github.com/realconv/realconv/internal/format"
)

// Values gives the value of each sample of a raster.
type Values func(plane, row, col int) float64

// Pattern is the pattern() of the scripts that make the test files.
func Pattern(t format.Type) Values {
	return func(p, r, c int) float64 {
		n := float64((p*89 + r*31 + c*7 + r*c*c/5) % 251)
		if t.Kind() != 'u' {
			n -= 125
		}
		if t.Kind() == 'f' {
			return n / 8
		}
		return n * map[int]float64{1: 1, 2: 257, 4: 65537, 8: 1<<33 + 1}[t.Size()]
	}
}

// Input returns data as a file to read.
func Input(data []byte) format.Input {
	return format.Input{Name: "my file", File: bytes.NewReader(data), Size: int64(len(data)), Workers: 3}
}

// Open opens an input, and closes it at the end of the test.
func Open(t *testing.T, f *format.Format, in format.Input) format.Reader {
	t.Helper()
	prefix := make([]byte, format.PrefixBytes)
	if in.File != nil { // not a folder
		if n, _ := in.File.ReadAt(prefix, 0); !f.Detect(prefix[:n]) {
			t.Fatalf("not detected as %s", f.Name)
		}
	}
	r, err := f.Open(in)
	if err != nil {
		t.Fatal(err)
	}
	if c, ok := r.(io.Closer); ok {
		t.Cleanup(func() { c.Close() })
	}
	return r
}

// All reads every plane.
func All(t *testing.T, r format.Reader) Values {
	t.Helper()
	h := r.Header()
	planes := make([]format.Grid, h.Planes())
	for p := range planes {
		planes[p] = format.GridOf(h.Rows(), h.Cols(), h.Cols(), make([]float64, h.Rows()*h.Cols()))
		if err := r.Read(planes[p], p, 0, 0); err != nil {
			t.Fatal(err)
		}
	}
	return func(p, r, c int) float64 { return planes[p].At(r, c) }
}

// Check compares r with want: each plane whole in float64, and random rectangles
// in float32, all from goroutines of their own.
func Check(t *testing.T, r format.Reader, planes, rows, cols int, want Values) {
	t.Helper()
	if h := r.Header(); h.Planes() != planes || h.Rows() != rows || h.Cols() != cols {
		t.Fatalf("the size is %d×%d×%d, want %d×%d×%d", h.Planes(), h.Rows(), h.Cols(), planes, rows, cols)
	}
	var wg sync.WaitGroup
	check := func(dst format.Grid, plane, row, col int) {
		defer wg.Done()
		if err := r.Read(dst, plane, row, col); err != nil {
			t.Error(err)
			return
		}
		for i := range dst.Rows * dst.Cols {
			r, c := i/dst.Cols, i%dst.Cols
			got, v := dst.At(r, c), want(plane, row+r, col+c)
			if dst.Float32 != nil {
				v = float64(float32(v))
			}
			if got != v && !(math.IsNaN(got) && math.IsNaN(v)) {
				t.Errorf("%d×%d at (%d, %d) of plane %d: (%d, %d) is %v, want %v", dst.Rows, dst.Cols, row, col, plane, r, c, got, v)
				return
			}
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 8 {
		row, col := random.IntN(rows), random.IntN(cols)
		height, width := 1+random.IntN(rows-row), 1+random.IntN(cols-col)
		wg.Add(1)
		go check(format.GridOf(height, width, width+3, make([]float32, height*(width+3))), random.IntN(planes), row, col)
	}
	for plane := range planes {
		wg.Add(1)
		go check(format.GridOf(rows, cols, cols, make([]float64, rows*cols)), plane, 0, 0)
	}
	wg.Wait()
}

// A Medium is where Write puts a file.
type Medium int

const (
	Disk Medium = iota
	Pipe
)

type buffer struct{ bytes.Buffer }

func (b *buffer) WriteAt(p []byte, offset int64) (int, error) {
	return copy(b.Bytes()[offset:], p), nil
}

// Write returns the file that f makes of the values, which it gets in bands of
// random heights.
func Write(t *testing.T, f *format.Format, out format.Output, medium Medium, values Values) []byte {
	t.Helper()
	var file buffer
	if out.Stream, out.Workers = &file, max(1, out.Workers); medium == Disk {
		out.File = &file
	}
	w, err := f.Create(out)
	if err != nil {
		t.Fatal(err)
	}
	h, random := out.Header, rand.New(rand.NewPCG(3, uint64(out.Workers)))
	for plane := range h.Planes() {
		for row := 0; row < h.Rows(); {
			n := 1 + random.IntN(h.Rows()-row)
			band := format.GridOf(n, h.Cols(), h.Cols()+1, make([]float64, n*(h.Cols()+1)))
			for i := range n * h.Cols() {
				band.Set(i/h.Cols(), i%h.Cols(), values(plane, row+i/h.Cols(), i%h.Cols()))
			}
			if err := w.Write(band); err != nil {
				t.Fatal(err)
			}
			row += n
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

// Try opens any bytes and reads the corners of their first and last planes, which
// for a small raster are all of them. If the raster is small, it then writes one
// like it, which must open in turn. It returns the first error of reading, and
// fails the test if that is not one line.
func Try(t *testing.T, f *format.Format, data []byte) (err error) {
	t.Helper()
	defer func() {
		if err != nil && strings.ContainsAny(err.Error(), "\r\n") {
			t.Errorf("the error is not one line: %q", err)
		}
	}()
	f.Detect(data[:min(len(data), format.PrefixBytes)])
	r, err := f.Open(Input(data))
	if err != nil {
		return err
	}
	if c, ok := r.(io.Closer); ok {
		defer c.Close()
	}
	h := r.Header()
	if min(h.Planes(), h.Rows(), h.Cols()) < 1 || max(h.Planes(), h.Rows(), h.Cols()) > format.MaxSide {
		t.Fatalf("opened with a size of %d×%d×%d", h.Planes(), h.Rows(), h.Cols())
	}
	const side = 128
	rows, cols := min(h.Rows(), side), min(h.Cols(), side)
	dst := format.GridOf(rows, cols, cols, make([]float64, rows*cols))
	if err := r.Read(dst, 0, 0, 0); err != nil {
		return err
	}
	if err := r.Read(dst, h.Planes()-1, h.Rows()-rows, h.Cols()-cols); err != nil {
		return err
	}
	if max(h.Rows(), h.Cols()) > side || h.Planes() > 8 {
		return nil
	}
	if p, ok := r.(format.PictureReader); ok && h.Look != format.Measurements {
		if _, err := p.Picture(); err != nil {
			return err
		}
	}
	h.Encoding, h.Place = format.Encoding{Type: format.Float64}, nil
	again := Write(t, f, format.Output{Header: h, Row: 1, Col: -2}, Disk, func(_, _, _ int) float64 { return 1 })
	Open(t, f, Input(again))
	return nil
}

// Refuses checks that Try fails with a message that has each of the phrases.
func Refuses(t *testing.T, f *format.Format, data []byte, phrases ...string) {
	t.Helper()
	err := Try(t, f, data)
	for _, phrase := range phrases {
		if err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("the error is %v, want %q in it", err, phrase)
		}
	}
}

// Warns checks that there is one warning for each phrase, in order, and no other.
func Warns(t *testing.T, r format.Reader, phrases ...string) {
	t.Helper()
	warnings := r.Header().Warnings
	ok := len(warnings) == len(phrases)
	for i := 0; ok && i < len(phrases); i++ {
		ok = strings.Contains(warnings[i], phrases[i])
	}
	if !ok {
		t.Errorf("the warnings are %q, want %q", warnings, phrases)
	}
}
