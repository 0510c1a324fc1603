package npy

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/realconv/realconv/internal/format"
)

func file(version byte, header string, data []byte) []byte {
	b := append([]byte(Magic), version, 0)
	b = binary.LittleEndian.AppendUint16(b, uint16(len(header)))
	if version > 1 {
		b = append(b, 0, 0)
	}
	return append(append(b, header...), data...)
}

func dict(descr, fortran, shape string) string {
	return fmt.Sprintf("{'descr': %s, 'fortran_order': %s, 'shape': %s, }\n", descr, fortran, shape)
}

func input(data []byte) format.Input {
	return format.Input{File: bytes.NewReader(data), Size: int64(len(data)), Order: format.PlanesFirst}
}

// load returns every value, plane by plane.
func load(in format.Input) (h format.Header, values []float64, err error) {
	r, err := Format.Open(in)
	if err != nil {
		return h, nil, err
	}
	h = r.Header()
	values = make([]float64, h.Planes()*h.Rows()*h.Cols())
	for plane := 0; plane < h.Planes() && err == nil; plane++ {
		err = r.Read(format.GridOf(h.Rows(), h.Cols(), h.Cols(), values[plane*h.Rows()*h.Cols():]), plane, 0, 0)
	}
	return h, values, err
}

func testType[E int8 | int16 | int32 | int64 | uint8 | uint16 | uint32 | uint64 | format.Float](t *testing.T, low, high E, codes, names string) {
	orders := map[string]binary.ByteOrder{"'" + strings.ReplaceAll(names, " ", "' '") + "'": binary.LittleEndian}
	for code := range strings.FieldsSeq(codes) {
		orders[fmt.Sprintf("'%s' '<%[1]s' '=%[1]s' '|%[1]s' '%[1]s,' u'<%[1]s'", code)] = binary.LittleEndian
		orders[fmt.Sprintf("'>%s' '1>%[1]s' '>()%[1]s'", code)] = binary.BigEndian
	}
	want := []float64{float64(low), 1, 2, 3, 4, float64(high)}
	for descrs, order := range orders {
		for i, descr := range strings.Fields(descrs) {
			for fortran, stored := range map[string][]E{"False": {low, 1, 2, 3, 4, high}, "True": {low, 3, 1, 4, 2, high}} {
				raw, _ := binary.Append(nil, order, stored)
				h, got, err := load(input(file(byte(1+i%3), dict(descr, fortran, "(2, 3)"), raw)))
				if err != nil || !slices.Equal(got, want) || h.Rows() != 2 || h.Type.String() != fmt.Sprintf("%T", low) || h.Warnings != nil {
					t.Errorf("%s, Fortran %s: got %v of %v, %v; want %v", descr, fortran, got, h.Type, err, want)
				}
			}
		}
	}
}

func TestEverySpellingOfEveryType(t *testing.T) {
	testType[int8](t, math.MinInt8, math.MaxInt8, "i1 b", "int8 byte")
	testType[int16](t, math.MinInt16, math.MaxInt16, "i2 h", "int16 short")
	testType[int32](t, math.MinInt32, math.MaxInt32, "i4 i", "int32 intc")
	testType[int64](t, math.MinInt64, math.MaxInt64, "i8 l q p", "int64 int int_ intp long longlong")
	testType[uint8](t, 0, math.MaxUint8, "u1 B", "uint8 ubyte")
	testType[uint16](t, 0, math.MaxUint16, "u2 H", "uint16 ushort")
	testType[uint32](t, 0, math.MaxUint32, "u4 I", "uint32 uintc")
	testType[uint64](t, 0, math.MaxUint64, "u8 L Q P", "uint64 uint uintp ulong ulonglong")
	testType[float32](t, -0.1, math.MaxFloat32, "f4 f f04", "float32 single")
	testType[float64](t, -0.1, math.Inf(1), "f8 d", "float64 float float_ double")
}

func TestFloat16(t *testing.T) {
	raw, _ := binary.Append(nil, binary.LittleEndian, []uint16{0x3c00, 0xc100, 0x0001, 0x7bff, 0xfc00, 0x7e00})
	want := []float64{1, -2.5, 0x1p-24, 65504, math.Inf(-1), math.NaN()}
	for _, descr := range []string{"'<f2'", "'e'", "'half'", "'float16'"} {
		if _, got, err := load(input(file(1, dict(descr, "False", "(6,)"), raw))); err != nil || slices.Compare(got, want) != 0 {
			t.Errorf("%s: got %v, %v; want %v", descr, got, err, want)
		}
	}
}

func TestBoolVectorWithOddHeader(t *testing.T) {
	for _, descr := range []string{"|b1", "?", "bool"} {
		h, got, err := load(input(file(1, `{"shape":(3L,),"descr":"`+descr+`","fortran_order":True}`, []byte{0, 1, 7, 9, 9})))
		if err != nil || !slices.Equal(got, []float64{0, 1, 1}) || !h.IsVector() || !slices.Equal(h.Warnings, []string{"2 bytes after the first array are not read"}) {
			t.Errorf("%s: got %v, %q, %v", descr, got, h.Warnings, err)
		}
	}
}

func TestNoData(t *testing.T) {
	in := input(file(1, dict("'i1'", "False", "(3,)"), []byte{1, 0xff, 3}))
	in.NoData = "-1"
	if _, got, err := load(in); err != nil || slices.Compare(got, []float64{1, math.NaN(), 3}) != 0 {
		t.Errorf("got %v, %v", got, err)
	}
}

// A pipe is an io.ReaderAt that cannot go back, or skip.
type pipe struct {
	data []byte
	next int64
}

func (p *pipe) ReadAt(b []byte, offset int64) (int, error) {
	if offset != p.next {
		return 0, fmt.Errorf("a read at %d of a pipe that is at %d", offset, p.next)
	}
	n, err := bytes.NewReader(p.data).ReadAt(b, offset)
	p.next += int64(n)
	return n, err
}

// Each sample holds its own index in the file, which the test derives from the definition.
func TestAnyRectangleOfAnyLayout(t *testing.T) {
	const long = bufferBytes/4 + 5
	shapes := [][3]int{{2, 5, 7}, {1, 1, 9}, {1, 9, 1}, {9, 1, 1}, {3, 1, 4}}
	if !testing.Short() {
		shapes = append(shapes, [3]int{1, 2, long}, [3]int{long, 2, 1}, [3]int{2, 150, 900}, [3]int{5000, 19, 2})
	}
	for _, shape := range shapes {
		raw := make([]byte, 0, 4*shape[0]*shape[1]*shape[2])
		for i := range cap(raw) / 4 {
			raw = binary.LittleEndian.AppendUint32(raw, uint32(i))
		}
		for _, fortran := range []string{"False", "True"} {
			data := file(1, dict("'<u4'", fortran, fmt.Sprintf("(%d, %d, %d)", shape[0], shape[1], shape[2])), raw)
			for _, axis := range []format.PlaneOrder{format.PlanesFirst, format.PlanesLast} {
				name := fmt.Sprintf("%v, Fortran %s, axis %d", shape, fortran, axis)
				checkRectangles(t, name, data, axis, func(i, j, k int) int {
					if axis == format.PlanesLast {
						i, j, k = j, k, i
					}
					if fortran == "True" {
						return i + shape[0]*(j+shape[1]*k)
					}
					return (i*shape[1]+j)*shape[2] + k
				})
			}
		}
	}
}

func checkRectangles(t *testing.T, name string, data []byte, axis format.PlaneOrder, want func(plane, row, col int) int) {
	in := input(data)
	in.Order = axis
	r, err := Format.Open(in)
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	h := r.Header()
	var wg sync.WaitGroup
	for seed := range uint64(4) {
		random := rand.New(rand.NewPCG(seed, 1))
		plane, row, col := random.IntN(h.Planes()), random.IntN(h.Rows()), random.IntN(h.Cols())
		rows, cols := 1+random.IntN(h.Rows()-row), 1+random.IntN(h.Cols()-col)
		if seed == 0 {
			row, col, rows, cols = 0, 0, h.Rows(), h.Cols()
		}
		wg.Add(1)
		go func() {
			defer wg.Done()
			dst := format.GridOf(rows, cols, cols+1, make([]float32, rows*(cols+1)))
			err := r.Read(dst, plane, row, col)
			for i := range rows * cols {
				if got, want := dst.At(i/cols, i%cols), want(plane, row+i/cols, col+i%cols); err != nil || got != float64(want) {
					t.Errorf("%s, seed %d: value %d is %v, want %v; error %v", name, seed, i, got, want, err)
					return
				}
			}
		}()
	}
	wg.Wait()
	if h.Sequential {
		if _, _, err := load(format.Input{File: &pipe{data: data}, Size: -1, Order: axis}); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	} else if axis == format.PlanesFirst && strings.Contains(name, "False") {
		t.Errorf("%s is not sequential", name)
	}
}

func TestAxisMustBeClear(t *testing.T) {
	in := input(file(1, dict("'u1'", "False", "(3, 2, 3)"), make([]byte, 18)))
	in.Order = format.NoOrder
	if _, _, err := load(in); !errors.Is(err, format.ErrAxis) {
		t.Errorf("got error %v", err)
	}
}

var refused = map[string][]byte{
	"float128":             file(1, dict("'<f16'", "False", "(1,)"), nil),
	`float128 arrays (d`:   file(1, dict("'longdouble'", "False", "(1,)"), nil),
	"complex128":           file(1, dict("'<c16'", "False", "(1,)"), nil),
	"complex64":            file(1, dict("'F'", "False", "(1,)"), nil),
	"object":               file(1, dict("'|O'", "False", "(1,)"), nil),
	"string":               file(1, dict("'<U3'", "False", "(1,)"), nil),
	"datetime64":           file(1, dict("'<M8[ns]'", "False", "(1,)"), nil),
	"untyped":              file(1, dict("'<'", "False", "(1,)"), nil),
	`"f8,f8"`:              file(1, dict("'f8,f8'", "False", "(1,)"), nil),
	"structured":           file(1, dict("[('a', '<f8')]", "False", "(1,)"), nil),
	"0 dimensions":         file(1, dict("'<f8'", "False", "()"), nil),
	"4 dimensions":         file(1, dict("'<f8'", "False", "(1, 2, 3, 4)"), nil),
	"empty":                file(1, dict("'<f8'", "False", "(0, 3)"), nil),
	"expected a length":    file(1, dict("'<f8'", "False", "(-1, 3)"), nil),
	"at most 2^30":         file(1, dict("'<f8'", "False", "(99999999999999999999, 3)"), nil),
	"the file holds 8":     file(1, dict("'<f4'", "False", "(1073741824, 1073741824)"), make([]byte, 8)),
	"more than a file can": file(1, dict("'<f8'", "False", "(1073741824, 1073741824, 16)"), nil),
	"True or False":        file(1, dict("'<f8'", "0", "(1,)"), nil),
	`no "shape"`:           file(1, "{'descr': '<f8', 'fortran_order': False}", nil),
	"version 4.0":          file(4, dict("'<f8'", "False", "(1,)"), nil),
	"4294967295 bytes":     []byte(Magic + "\x02\x00\xff\xff\xff\xff"),
	"not a .npy":           []byte("something else"),
}

func TestRefusedByName(t *testing.T) {
	for want, data := range refused {
		if _, _, err := load(input(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want one that mentions %q", err, want)
		}
	}
}

func TestTruncatedAnywhere(t *testing.T) {
	whole := file(1, dict("'<i2'", "False", "(2, 2)"), make([]byte, 8))
	for n := range whole {
		for _, in := range []format.Input{input(whole[:n]), {File: &pipe{data: whole[:n]}, Size: -1}} {
			if _, _, err := load(in); err == nil || !strings.HasPrefix(err.Error(), "truncated") {
				t.Errorf("%d bytes, size %d: got error %v", n, in.Size, err)
			}
		}
	}
}

// save writes values, which are in the file's order.
func save(t *testing.T, h format.Header, values []float64) []byte {
	var b bytes.Buffer
	w, err := Format.Create(format.Output{Header: h, Stream: &b})
	if err != nil {
		t.Fatal(err)
	}
	cols := h.Cols()
	if h.HasPlanesLast() {
		cols *= h.Planes()
	}
	for plane := range slices.Chunk(values, h.Rows()*cols) {
		err = errors.Join(err, w.Write(format.GridOf(h.Rows(), cols, cols, plane)))
	}
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func TestWritesWhatNumPyWrites(t *testing.T) {
	for _, test := range []struct {
		h                  format.Header
		descr, shape, data string
	}{
		{format.Header{Axes: format.Vector(2), Encoding: format.Encoding{Type: format.Float32}}, "<f4", "2,", "\x00\x00\x80?\x00\x00\x00\xc0"},
		{format.Header{Axes: format.Sized(1, 2, 1)}, "<f8", "2, 1", "\x00\x00\x00\x00\x00\x00\xf0?\x00\x00\x00\x00\x00\x00\x00\xc0"},
		{format.Header{Axes: format.Sized(2, 1, 1), Encoding: format.Encoding{Type: format.Int16, Order: format.BigEndian}}, "<i2", "2, 1, 1", "\x01\x00\xfe\xff"},
		{format.Header{Axes: format.Stack(1, 2, format.Axis{Len: 1}), Encoding: format.Encoding{Type: format.Int8}}, "|i1", "1, 1, 2", "\x01\xfe"},
		{format.Header{Axes: format.Sized(2, 1, 1).InOrder(format.PlanesLast), Encoding: format.Encoding{Type: format.Uint8}}, "|u1", "1, 1, 2", "\x01\x00"},
	} {
		want := fmt.Sprintf("\x93NUMPY\x01\x00v\x00%-117s\n%s", fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", test.descr, test.shape), test.data)
		if got := save(t, test.h, []float64{1, -2}); string(got) != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

// A patch is an io.WriterAt over a file's bytes.
type patch []byte

func (p patch) WriteAt(b []byte, offset int64) (int, error) { return copy(p[offset:], b), nil }

func TestRowsAndRegionsWriteTheSameFile(t *testing.T) {
	for _, sides := range [][2]int{{2, bufferBytes/8 + 7}, {bufferBytes/8/5 + 3, 5}} {
		h := format.Header{Axes: format.Sized(2, sides[0], sides[1])}
		values := make([]float64, 2*h.Rows()*h.Cols())
		for i := range values {
			values[i] = float64(i+1) / 7
		}
		want := save(t, h, values)
		if _, got, err := load(input(want)); err != nil || !slices.Equal(got, values) {
			t.Errorf("%v: the array changed; error %v", sides, err)
		}
		got := save(t, h, make([]float64, len(values)))
		w, err := Format.Create(format.Output{Header: h, Stream: io.Discard, File: patch(got)})
		if err != nil {
			t.Fatal(err)
		}
		regions, both := w.(format.RegionWriter), format.GridOf(2*h.Rows(), h.Cols(), h.Cols(), values)
		err = errors.Join(
			regions.WriteAt(both.Part(h.Rows(), 0, h.Rows(), h.Cols()), 1, 0, 0),
			regions.WriteAt(both.Part(0, 2, h.Rows(), h.Cols()-2), 0, 0, 2),
			regions.WriteAt(both.Part(1, 0, h.Rows()-1, 2), 0, 1, 0),
			regions.WriteAt(both.Part(0, 0, 1, 2), 0, 0, 0))
		if err != nil || !bytes.Equal(got, want) {
			t.Errorf("%v: the regions made another file; error %v", sides, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, data := range refused {
		f.Add(data)
	}
	f.Add(file(1, dict("'>i2'", "True", "(2, 2)"), []byte("abcdefgh")))
	f.Add(file(3, dict("'<f4'", "False", "(2,)"), []byte("abcdefgh")))
	f.Add(file(2, dict("'half'", "True", "(2, 1, 2)"), []byte("abcdefgh")))
	f.Fuzz(func(t *testing.T, data []byte) {
		h, values, err := load(input(data))
		if values == nil {
			return
		}
		if err != nil || len(values) == 0 || len(values) > len(data) {
			t.Fatalf("the header was accepted, but %d bytes gave %d values and error %v", len(data), len(values), err)
		}
		h.Type = format.Float64
		again, got, err := load(input(save(t, h, values)))
		if err != nil || again.Rows() != h.Rows() || again.Cols() != h.Cols() || again.IsVector() != h.IsVector() || slices.Compare(got, values) != 0 {
			t.Errorf("%v was read back as %v, %v", values, got, err)
		}
	})
}
