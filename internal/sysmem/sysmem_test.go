package sysmem

import (
	"strings"
	"testing"
)

func TestCheck(t *testing.T) {
	for _, bytes := range []float64{0, 1 << 10, 2 * small} {
		if err := Check(bytes); err != nil {
			t.Errorf("Check(%g) = %v", bytes, err)
		}
	}
	if err := Check(8e15); err == nil || !strings.HasPrefix(err.Error(), "needs about 8000000.0 GB") {
		t.Errorf("Check(8e15) = %v, want an error that gives the size", err)
	}
}
