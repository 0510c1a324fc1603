package apitest

import (
	"encoding/json"
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/realconv/realconv"
	. "github.com/realconv/realconv/internal/testkit"
)

// parseGrid reads rows of numbers that are parted by spaces.
func parseGrid(t *testing.T, lines ...string) Grid {
	rows := make([][]float64, len(lines))
	for r, line := range lines {
		for _, field := range strings.Fields(line) {
			v, err := strconv.ParseFloat(field, 64)
			NoError(t, "parsing a number", err)
			rows[r] = append(rows[r], v)
		}
	}
	return GridOf(rows...)
}

// testdata/astropy_answers.py makes the answers.
func TestFilterAgreesWithAstropy(t *testing.T) {
	t.Parallel()
	text, err := os.ReadFile("../../testdata/astropy_answers.json")
	NoError(t, "reading the answers", err)
	var answers struct {
		Cases []struct {
			Call, Fill string
			Options    realconv.Options
			X, K, Want []string
		}
	}
	NoError(t, "parsing the answers", json.Unmarshal(text, &answers))
	if len(answers.Cases) == 0 {
		t.Fatal("the file holds no answers")
	}
	// This leaves room for astropy's own round-off, in outputs of up to a few hundred.
	const tolerance = 1e-12
	for i, c := range answers.Cases {
		name := fmt.Sprintf("case %d, %s", i, c.Call)
		c.Options.Fill = parseGrid(t, c.Fill).V[0]
		for _, c.Options.Method = range []realconv.Method{realconv.Auto, realconv.Direct, realconv.Spectral} {
			got, err := realconv.Convolve(Dense[float64](parseGrid(t, c.X...)), Dense[float64](parseGrid(t, c.K...)), &c.Options)
			NoError(t, name, err)
			WantWithin(t, name, got, parseGrid(t, c.Want...), tolerance)
		}
	}
}
