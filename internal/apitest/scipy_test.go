package apitest

import (
	"encoding/json"
	"fmt"
	"os"
	"testing"

	"github.com/realconv/realconv"
	. "github.com/realconv/realconv/internal/testkit"
)

// testdata/scipy_answers.py makes the answers.
func TestFilterAgreesWithSciPy(t *testing.T) {
	t.Parallel()
	text, err := os.ReadFile("../../testdata/scipy_answers.json")
	NoError(t, "reading the answers", err)
	var answers struct {
		Cases []struct {
			Call       string
			Correlate  bool
			Options    realconv.Options
			X, K, Want [][]float64
		}
	}
	NoError(t, "parsing the answers", json.Unmarshal(text, &answers))
	if len(answers.Cases) == 0 {
		t.Fatal("the file holds no answers")
	}
	for i, c := range answers.Cases {
		j := job{fmt.Sprintf("case %d, %s", i, c.Call), GridOf(c.X...), GridOf(c.K...), c.Correlate, c.Options}
		checkValues(t, j, GridOf(c.Want...))
	}
}
