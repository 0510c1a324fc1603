package table

import (
	"github.com/realconv/realconv/internal/format"
)

// Format is delimited text.
var Format = &format.Format{
	Name:       "delimited text",
	Extensions: []string{".csv", ".tsv", ".txt"},
	Detect:     IsText,
	Open:       open,
	Create:     create,
}

func open(in format.Input) (format.Reader, error) {
	data, err := in.All()
	if err != nil {
		return nil, err
	}
	t, err := Read(data)
	if err != nil {
		return nil, err
	}
	h := format.Header{Axes: format.Stack(t.Rows, t.Cols), Encoding: format.Encoding{Type: format.Float64, NoData: in.NoData}, Warnings: t.Warnings}
	if t.Labelled {
		h.Others = []string{"headings or labels"}
	}
	return format.Hold(h, t.Data), nil
}
