package fftw

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
)

// A wisdom file holds FFTW's text for float64, this line, and its text for float32.
const wisdomSeparator = "; float32\n"

// ReadWisdom imports a file that holds the result of Wisdom. A missing file is no error.
func ReadWisdom(path string) error {
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	double, single, ok := strings.Cut(string(text), wisdomSeparator)
	if !ok || !importWisdom(false, double) || !importWisdom(true, single) {
		return fmt.Errorf("%s holds no wisdom for this build of FFTW", path)
	}
	return nil
}

// Wisdom returns what the planner has measured so far, in the form that ReadWisdom reads.
func Wisdom() []byte {
	return []byte(exportWisdom(false) + wisdomSeparator + exportWisdom(true))
}
