// Package table reads a matrix from delimited text, as people and programs
// really save it, and writes text that reads back unchanged.
package table

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/realconv/realconv/internal/sysmem"
)

// A Table is a matrix read from text.
type Table struct {
	Rows, Cols int
	Data       []float64 // row by row; NaN where a value is missing
	Warnings   []string  // one for each guess that was made, starting "line N: "
	Labelled   bool      // the text has headings or labels too
}

type reader struct {
	Table
	text      string
	separator byte

	// What has been learnt from a pass over the text, so that it is made once.
	frames     map[byte]bool // by framed
	unlabelled bool          // by allRowsAreLabelled

	// Set by findBody.
	first  int      // the line of the first row
	width  int      // cells in a row
	labels int      // cells at the start of each row that are not data
	names  []string // the header over the columns, if there is one
	header record   // the last line above the rows, if there is one

	// Set by findMark.
	mark     byte
	markLine int // the line that shows the mark, or 0 if none does
}

// Read parses data. An error or warning about a line starts with its number.
func Read(data []byte) (*Table, error) {
	if err := sysmem.Check(2 * float64(len(data))); err != nil {
		return nil, fmt.Errorf("decoding the text %w", err)
	}
	r := &reader{text: decode(data), frames: map[byte]bool{}}
	cells, widest := countCells(r.text)
	// A line's cells are held a few times over, at 16 bytes each.
	if err := sysmem.Check(8*float64(cells) + 96*float64(widest)); err != nil {
		return nil, fmt.Errorf("reading the text %w", err)
	}
	r.separator = findSeparator(r.text)
	if err := r.findBody(); err != nil {
		return nil, err
	}
	if err := r.findMark(); err != nil {
		return nil, err
	}
	r.Data = make([]float64, 0, cells)
	if err := r.readRows(); err != nil {
		return nil, err
	}
	r.checkSizeHeader()
	r.checkComments()
	r.dropEmptyColumns()
	r.Labelled = r.header.line > 0 || r.labels > 0
	table := r.Table // a copy, so that the text can be freed
	return &table, nil
}

// countCells bounds the cells in text and in its widest line, whatever the
// separator turns out to be.
func countCells(text string) (total, widest int) {
	for line := range strings.SplitSeq(text, "\n") {
		n := 1
		for i := range len(line) {
			switch line[i] {
			case ',', ';', '|', '\t':
				n++
			case ' ':
				if i > 0 && line[i-1] != ' ' && line[i-1] != ',' {
					n++
				}
			}
		}
		total, widest = total+n, max(widest, n)
	}
	return total, widest
}

func (r *reader) warn(line int, message string) {
	r.Warnings = append(r.Warnings, fmt.Sprintf("line %d: %s", line, message))
}

// findMark takes the decimal mark from the first number that only one explains.
func (r *reader) findMark() error {
	r.mark = point
	var doubt string // the first number that both explain
	var doubtLine int
	for rec := range r.records(r.first) {
		for _, cell := range rec.cells[min(r.labels, len(rec.cells)):] {
			if !strings.ContainsAny(cell, ".,") {
				continue
			}
			_, byPoint := parse(cell, point)
			_, byComma := parse(cell, comma)
			if byPoint != byComma {
				if r.markLine = rec.line; byComma {
					r.mark = comma
				}
				return nil
			}
			if byPoint && (doubt == "" || strings.Contains(cell, ",") && !strings.Contains(doubt, ",")) {
				doubt, doubtLine = cell, rec.line
			}
		}
	}
	switch hasComma := strings.Contains(doubt, ","); {
	case hasComma && r.separator == ';':
		r.mark = comma
	case hasComma:
		return fmt.Errorf("line %d: %q is ambiguous: it could be %s or %s; save the file with decimal points and no thousands separators",
			doubtLine, doubt, strings.Replace(doubt, ",", ".", 1), strings.Replace(doubt, ",", "", 1))
	case doubt != "" && r.separator == ';':
		r.warn(doubtLine, fmt.Sprintf("the point in %q could group thousands; it is read as a decimal point", doubt))
	}
	return nil
}

func (r *reader) readRows() error {
	r.Cols = r.width - r.labels
	var held, heldLine int // rows of empty cells since the last other row
	var warnedEmpty, warnedZero, warnedMark bool
	gaps := r.findGaps()
	for rec := range r.records(r.first) {
		for ; len(gaps) > 0 && gaps[0] < rec.line; gaps = gaps[1:] {
			r.Data, r.Rows = append(r.Data, math.NaN()), r.Rows+1
		}
		if rec.empty() {
			if len(rec.cells) == r.width {
				if held++; held == 1 {
					heldLine = rec.line
				}
			}
			continue
		}
		if len(rec.cells) != r.width {
			return r.ragged(rec)
		}
		if held > 0 && !warnedEmpty {
			r.warn(heldLine, "a row of empty cells between others is kept as missing values; delete it if it is only a gap")
			warnedEmpty = true
		}
		for range held * r.Cols {
			r.Data = append(r.Data, math.NaN())
		}
		r.Rows += held + 1
		held = 0
		for col := r.labels; col < r.width; col++ {
			v, ok := parse(rec.cells[col], r.mark)
			if !ok {
				if !isMark(rec.cells[col]) {
					return r.badCell(rec, col)
				}
				if v = math.NaN(); !warnedMark {
					r.warn(rec.line, fmt.Sprintf("%.20q is read as a missing value, here and wherever such a mark stands", rec.cells[col]))
					warnedMark = true
				}
			}
			r.Data = append(r.Data, v)
		}
		if !warnedZero && r.separator == ',' && r.width == 2 && r.labels == 0 && couldBeOneNumber(rec.cells) {
			r.warn(rec.line, fmt.Sprintf("%.40q could be one number with a comma; it is read as two", strings.Join(rec.cells, ",")))
			warnedZero = true
		}
	}
	if held > 0 {
		r.warn(heldLine, "empty rows below the numbers are dropped; write NaN to keep them")
	}
	return nil
}

// ragged explains a row that is not as wide as the first.
func (r *reader) ragged(rec record) error {
	if r.labels == 0 && !isData(rec.cells[0]) { // a footer, more likely than a short row
		return r.badCell(rec, 0)
	}
	advice := ""
	if r.Rows == 1 && (r.Data[0] == float64(len(rec.cells)) || r.Cols > 1 && r.Data[1] == float64(len(rec.cells))) && r.Cols <= 4 {
		advice = "; if that gives the matrix's size, start it with #"
	}
	return fmt.Errorf("line %d: ragged: this row has %s, but line %d has %d%s",
		rec.line, plural(len(rec.cells), "cell"), r.first, r.width, advice)
}

// checkSizeHeader warns if the first row gives the size of the others.
func (r *reader) checkSizeHeader() {
	if r.separator != blanks && r.separator != '\t' || r.labels > 0 || r.names != nil {
		return
	}
	for rec := range r.records(r.first) {
		if sizeHeader(rec.cells, r.Rows-1, r.Cols) {
			r.warn(r.first, "the first row could be a header that gives the matrix's size, as libvips writes; it is kept as data (start the line with # to drop it)")
		}
		return
	}
}

// couldBeOneNumber reports whether two cells read like "3,05": no program
// starts a whole number with 0.
func couldBeOneNumber(cells []string) bool {
	return len(cells[1]) > 1 && cells[1][0] == '0' && isDigit(cells[1][1]) && isValue(cells[0]+","+cells[1])
}

func (r *reader) badCell(rec record, col int) error {
	cell := rec.cells[col]
	cause := "is not a number"
	if _, err := strconv.ParseFloat(cell, 64); errors.Is(err, strconv.ErrRange) {
		cause = "is too large for float64"
	} else if r.markLine > 0 && isValue(cell) {
		cause = fmt.Sprintf("does not fit the decimal mark %q of line %d", string(rune(r.mark)), r.markLine)
	}
	return fmt.Errorf("line %d, column %d: %.40q %s", rec.line, col+1, cell, cause)
}

// dropEmptyColumns removes the columns at either side that have no name and
// nothing but empty cells, such as a separator at the end of each line makes.
func (r *reader) dropEmptyColumns() {
	from, to := r.width, 0 // the cells in use
	include := func(cells []string) {
		for col := r.labels; col < len(cells); col++ {
			if cells[col] != "" {
				from, to = min(from, col), max(to, col+1)
			}
		}
	}
	include(r.names)
	for rec := range r.records(r.first) {
		if include(rec.cells); to-from == r.Cols {
			return
		}
	}
	if from >= to {
		return
	}
	r.warn(r.first, "empty columns beside the numbers are dropped; write NaN to keep them")
	cols := to - from
	for row := range r.Rows {
		copy(r.Data[row*cols:][:cols], r.Data[row*r.Cols+from-r.labels:])
	}
	r.Cols, r.Data = cols, r.Data[:r.Rows*cols]
}

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
