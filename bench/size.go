package main

import (
	"fmt"
	"strconv"
	"strings"
)

type size struct{ rows, cols int }

var fullHD = size{1080, 1920}

func (s size) String() string { return fmt.Sprintf("%d×%d", s.rows, s.cols) }

func (s size) elements() int { return s.rows * s.cols }

func squares(sides ...int) []size {
	var sizes []size
	for _, n := range sides {
		sizes = append(sizes, size{n, n})
	}
	return sizes
}

// parseSizes reads a list such as "256,480x640", where one number is a square.
func parseSizes(list string) ([]size, error) {
	const maxElements = 1 << 28
	var sizes []size
	for item := range strings.SplitSeq(list, ",") {
		r, c, ok := strings.Cut(strings.ReplaceAll(strings.TrimSpace(item), "×", "x"), "x")
		if !ok {
			c = r
		}
		rows, rowsErr := strconv.Atoi(r)
		cols, colsErr := strconv.Atoi(c)
		if rowsErr != nil || colsErr != nil || rows < 1 || cols < 1 {
			return nil, fmt.Errorf("%q is not a size such as 256 or 480x640", item)
		}
		if rows > maxElements/cols {
			return nil, fmt.Errorf("%q has more than %d elements", item, maxElements)
		}
		sizes = append(sizes, size{rows, cols})
	}
	return sizes, nil
}
