package table

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/realconv/realconv/internal/format"
)

func wide(order binary.ByteOrder, text string) string {
	b, _ := binary.Append(nil, order, utf16.Encode([]rune(text)))
	return string(b)
}

func wider(order binary.ByteOrder, text string) string {
	b, _ := binary.Append(nil, order, []rune(text))
	return string(b)
}

func (t *Table) String() string { return fmt.Sprint(slices.Collect(slices.Chunk(t.Data, t.Cols))) }

const clean = "[[1.5 -2 3] [4 0.25 6000]]"

// A sample is a file, its values, and the start of each warning, one to a line.
type sample struct{ name, text, want, warnings string }

var accepted = []sample{
	{"commas", "1.5,-2,3\n4,0.25,6000\n", clean, ""},
	{"commas and spaces", " 1.5, -2 ,3\n4,\t.25, +6e3", clean, ""},
	{"semicolons", "1,5;-2;3\n4;0,25;6000\n", clean, ""},
	{"semicolons and points", "1.5;-2;3\n4;0.25;6000\n", clean, ""},
	{"tabs", "1.5\t-2\t3\n4\t0.25\t6000\n", clean, ""},
	{"tabs and decimal commas", "1,5\t-2\t3\n4\t,25\t6 000\n", clean, ""},
	{"spaces", "  1.5   -2  3 \n\t4 0.25\t6.0D+03\n", clean, ""},
	{"spaces and decimal commas", "1,5 -2 3\n4 0,25 6000\n", clean, ""},
	{"bars", "1.5|-2|3\n4|0.25|6000\n", clean, ""},
	{"quotes", "\"1.5\",\"−2\",'3'\n\"4\", \"0.25\",\"6,000\"\n", clean, ""},
	{"quoted decimal commas", "\"1,5\",-2,3\n4,\"0,25\",6.000\n", clean, ""},
	{"BOM and CRLF", "\ufeff1.5,-2,3\r\n4,0.25,6000\r\n\x1a", clean, ""},
	{"CR", "1.5,-2,3\r4,0.25,6'000\r", clean, ""},
	{"UTF-16LE", wide(binary.LittleEndian, "\ufeff🙂\n1.5\t-2\t3\r\n4\t0.25\t6000"), clean, ""},
	{"UTF-16BE", wide(binary.BigEndian, "\ufeff1.5,-2,3\n4,0.25,6000"), clean, ""},
	{"UTF-16LE, unmarked", wide(binary.LittleEndian, "1.5,-2,3\n4,0.25,6000"), clean, ""},
	{"UTF-16BE, unmarked", wide(binary.BigEndian, "1.5,-2,3\n4,0.25,6000"), clean, ""},
	{"UTF-32LE", wider(binary.LittleEndian, "\ufeff1.5,-2,3\n4,0.25,6000"), clean, ""},
	{"UTF-32BE", wider(binary.BigEndian, "\ufeff1.5,-2,3\n4,0.25,6000"), clean, ""},
	{"code page", "H\xf6he;\xb0C;\x80\n1,5;-2;3\n4;0,25;6\xa0000\n", clean, ""},
	{"comments and blank lines", "# 1;2\n\n1.5,-2,3 # a, b\n \t\n  #x\n4,0.25,6000\n\n", clean, ""},
	{"title and header", "Run 3; heights, in m\n\nx,\"y, z\",w\n1.5,-2,3\n4,0.25,6000\n", clean, ""},
	{"padded title", "Heights 2024,,\n,,\n1.5,-2,3\n4,0.25,6000\n", clean, ""},
	{"title over spaces", "Results for 2024\n1.5 -2 3\n4 0.25 6000\n", clean, "line 1: this line mixes"},
	{"declared separator", "sep=;\n1,5\n2,5\n", "[[1.5] [2.5]]", ""},
	{"pandas", ",0,1,2\n0,1.5,-2,3\n1,4,0.25,6000\n", clean, ""},
	{"pandas, tabs and labels", "\t0\t1\t2\na b\t1.5\t-2\t3\nc\t4\t0.25\t6000\n", clean, ""},
	{"pandas, spaces", " 0 1 2\n0 1.5 -2 3\n1 4 0.25 6000\n", clean, ""},
	{"pandas, one column", ",0\n0,7\n1,\n2,8\n", "[[7] [NaN] [8]]", ""},
	{"R", "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",1.5,-2,3\n\"2\",4,0.25,6000\n", clean, "line 1: the first column"},
	{"counting first row", "0,1,2\n3,4,5\n", "[[0 1 2] [3 4 5]]", "line 1: the first row counts"},
	{"counting only row", "0,1,2\n", "[[0 1 2]]", ""},
	{"counting row under names", "a,b\n0,1\n3,4\n", "[[0 1] [3 4]]", ""},
	{"missing", "#N/A,,NaN\nNA,-nan,null\nInf,-inf,1\n", "[[NaN NaN NaN] [NaN NaN NaN] [+Inf -Inf 1]]", ""},
	{"missing between tabs", "\t5\n2\t\n", "[[NaN 5] [2 NaN]]", ""},
	{"spaces before three digits", "1 234\n5 678\n", "[[1 234] [5 678]]", ""},
	{"one column", "value\n1.234\n2\n", "[[1.234] [2]]", ""},
	{"three decimals and semicolons", "1,234;2,500\n", "[[1.234 2.5]]", ""},
	{"three digits after a point", "1.234;2\n", "[[1.234 2]]", "line 1: the point"},
	{"one column of decimal commas?", "1,25\n3,05\n", "[[1 25] [3 5]]", "line 2: \"3,05\" could be"},
	{"separator at line ends", "1.5,-2,3,\n4,0.25,6000,\n", clean, "line 1: empty columns"},
	{"empty first column", ";1,5;-2;3\n;4;0,25;6000\n", clean, "line 1: empty columns"},
	{"named empty column", "a,b\n1,\n2,\n", "[[1 NaN] [2 NaN]]", ""},
	{"empty row above", ",,\n1.5,-2,3\n4,0.25,6000\n", clean, "line 1: empty rows above"},
	{"empty row below", "1.5,-2,3\n4,0.25,6000\n,,\n", clean, "line 3: empty rows below"},
	{"empty row between", "1,2\n,\n3,4\n", "[[1 2] [NaN NaN] [3 4]]", "line 2: a row of empty"},
}

func TestRead(t *testing.T) {
	for _, test := range slices.Concat(accepted, layouts) {
		got, err := Read([]byte(test.text))
		if err != nil {
			t.Errorf("%s: %v", test.name, err)
			continue
		}
		warnings := strings.FieldsFunc(test.warnings, func(r rune) bool { return r == '\n' })
		if got.String() != test.want || !slices.EqualFunc(got.Warnings, warnings, strings.HasPrefix) {
			t.Errorf("%s: got %v and warnings %q, want %s and %q", test.name, got, got.Warnings, test.want, warnings)
		}
		if !IsText([]byte(test.text)) {
			t.Errorf("%s is not taken for text", test.name)
		}
	}
}

var refused = map[string]string{
	"":                            "holds no numbers",
	"# nothing\n,,\n":             "holds no numbers",
	"some words\n":                "line 1, column 1",
	"1,2,3\r\n\r\n4,5\r\n":        "line 3: ragged: this row has 2 cells, but line 1 has 3",
	"1,2\nThe end\n":              `line 2, column 1: "The end" is not a number`,
	"3 2\n1 2 3\n4 5 6\n":         "line 1 has 2; if that gives the matrix's size",
	"v\n１.５\n2\n":                 "line 2, column 1",
	"about 1,2,3\n4,5,6\n7,8,9\n": "line 1, column 1",
	"1,2,3\n#####,5\n":            "line 2: ragged",
	"1 2\n3 4 5\n":                "line 2: ragged",
	"1,2\n3,x\n":                  `line 2, column 2: "x" is not a number`,
	"1,2x,3\n4,5,6\n":             `line 1, column 2: "2x" is not a number`,
	"x,2,3\n4,5,6\n":              `line 1, column 1: "x" is not a number`,
	"1,x\n4,5,6\n":                `line 1, column 2: "x" is not a number`,
	"1.2.3\n4\n":                  `line 1, column 1: "1.2.3"`,
	"5%,6%\n7%,8%\n":              `line 1, column 1: "5%"`,
	"n,x\na,1\nb,2\n":             `line 2, column 1: "a"`,
	"1,2\n#DIV/0!,4\n":            `line 2, column 1: "#DIV/0!"`,
	"1,2\n3,1.#INF\n":             `line 2, column 2: "1.#INF"`,
	"1,2\n3,\"4\n":                "line 2, column 2",
	"1,2\n3,1_000\n":              "line 2, column 2",
	"1,2\n3,1e999\n":              "too large",
	"1,2\n3,4\nTotal,6\n":         "line 3, column 1",
	"1,5;2\n3.5;4\n":              `line 2, column 1: "3.5" does not fit the decimal mark "," of line 1`,
	"1\t2\n1,234\t5\n":            `line 2: "1,234" is ambiguous`,
	"\xff\xfe1\x00,\x002\x003":    "line 1, column 2",
}

func TestRefused(t *testing.T) {
	for text, want := range refused {
		if got, err := Read([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v and error %v, want an error with %q", text, got, err, want)
		}
	}
}

func TestBinaryIsNotText(t *testing.T) {
	for _, data := range []string{"\x7fELF\x02\x01\x01\x00", "BM6\x10\x0e\x00\x00\x00\x00\x006\x00", string(make([]byte, 64))} {
		if IsText([]byte(data)) {
			t.Errorf("%q is taken for text", data)
		}
	}
}

// write returns the text for values, which it hands over two rows at a time.
func write(t *testing.T, extension string, e format.Encoding, cols int, values []float64) string {
	t.Helper()
	var text strings.Builder
	h := format.Header{Axes: format.Sized(1, len(values)/cols, cols), Encoding: e}
	w, err := Format.Create(format.Output{Header: h, Extension: extension, Stream: &text})
	if err != nil {
		t.Fatal(err)
	}
	for band := range slices.Chunk(values, 2*cols) {
		err = errors.Join(err, w.Write(format.GridOf(len(band)/cols, cols, cols, band)))
	}
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func roundTrip(t *testing.T, want *Table) {
	t.Helper()
	for _, extension := range Format.Extensions {
		text := write(t, extension, format.Encoding{}, want.Cols, want.Data)
		got, err := Read([]byte(text))
		if err != nil || got.Cols != want.Cols || slices.Compare(got.Data, want.Data) != 0 || got.Warnings != nil {
			t.Fatalf("%v was written as %q and read as %#v, %v", want, text, got, err)
		}
	}
}

func TestOwnOutputReadsBack(t *testing.T) {
	values := []float64{0, 0, 0, 1, 1, 2, 234, 1.234, -0.1, 1e6, 1e21, 5e-324, math.MaxFloat64, math.NaN(), math.Inf(1), math.Inf(-1)}
	random := rand.New(rand.NewPCG(1, 2))
	trials := 2000
	if testing.Short() {
		trials = 100
	}
	for range trials {
		m := &Table{Cols: 1 + random.IntN(3)}
		for range m.Cols * (1 + random.IntN(5)) {
			m.Data = append(m.Data, values[random.IntN(len(values))])
		}
		roundTrip(t, m)
	}
	roundTrip(t, &Table{Cols: 3, Data: []float64{math.NaN(), 0, 1, 0, 5, 6}})
	roundTrip(t, &Table{Cols: 3, Data: []float64{3, 2, 4, 1, 1, 1, 1, 1, 1}})
	roundTrip(t, &Table{Cols: 2, Data: []float64{0, 1, 1, 1, 2, 1, 3, 1}})
	roundTrip(t, &Table{Cols: 3, Data: append([]float64{-4, 5, 6}, slices.Repeat([]float64{0.5}, 9)...)})
	roundTrip(t, &Table{Cols: 4, Data: slices.Repeat(values, trials/2)})
}

func TestWrittenAsItsType(t *testing.T) {
	values := []float64{0.1, 1e6, 1e-9, -3.5, math.NaN(), 1.0 / 3}
	for _, test := range []struct {
		extension string
		encoding  format.Encoding
		want      string
	}{
		{".csv", format.Encoding{}, "0.1,1000000\n1e-09,-3.5\nNaN,0.3333333333333333\n"},
		{".tsv", format.Encoding{Type: format.Float32}, "0.1\t1000000\n1e-09\t-3.5\nNaN\t0.33333334\n"},
		{".txt", format.Encoding{Type: format.Int16}, "0 32767\n0 -4\nNaN 0\n"},
		{".csv", format.Encoding{Type: format.Uint8, NoData: "0"}, "1,255\n1,1\n0,1\n"},
		{".csv", format.Encoding{Type: format.Float32, NoData: "-9999"}, "0.1,1000000\n1e-09,-3.5\n-9999,0.33333334\n"},
	} {
		if got := write(t, test.extension, test.encoding, 2, values); got != test.want {
			t.Errorf("%+v: got %q, want %q", test.encoding, got, test.want)
		}
	}
}

func TestOpenHonoursNoData(t *testing.T) {
	const text = "1,-9999,3\n"
	r, err := Format.Open(format.Input{File: strings.NewReader(text), Size: int64(len(text)), NoData: "-9999"})
	if err != nil {
		t.Fatal(err)
	}
	got := make([]float32, 2)
	if err := r.Read(format.GridOf(1, 2, 2, got), 0, 0, 1); err != nil || fmt.Sprint(got) != "[NaN 3]" {
		t.Errorf("got %v, %v", got, err)
	}
}

func FuzzRead(f *testing.F) {
	for _, test := range slices.Concat(accepted, layouts) {
		f.Add([]byte(test.text))
	}
	for text := range refused {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		got, err := Read(data)
		if err != nil {
			if strings.Contains(err.Error(), "\n") {
				t.Errorf("the error takes more than a line: %q", err)
			}
			return
		}
		if got.Rows < 1 || got.Cols < 1 || len(got.Data) != got.Rows*got.Cols {
			t.Fatalf("a %d×%d table has %d values", got.Rows, got.Cols, len(got.Data))
		}
		roundTrip(t, got)
	})
}
