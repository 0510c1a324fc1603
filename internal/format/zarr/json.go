package zarr

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"unicode/utf16"

	"github.com/realconv/realconv/internal/format"
)

// maxMetadata is the most bytes in a file of JSON.
const maxMetadata = 64 << 20

// An object is a JSON object whose values are kept as they were written.
type object map[string]json.RawMessage

// get returns a value, or the zero T if it is absent or of another type.
func get[T any](o object, key string) T {
	var value, zero T
	if json.Unmarshal(o[key], &value) != nil {
		return zero
	}
	return value
}

func (o object) text(key string) string { return get[string](o, key) }

// jsonOf returns the JSON of a value that can hold no NaN or infinity, and so cannot fail.
func jsonOf[T string | []string | []int | object | []object | int | bool | system](value T) json.RawMessage {
	var text bytes.Buffer
	e := json.NewEncoder(&text)
	e.SetEscapeHTML(false)
	if err := e.Encode(value); err != nil {
		panic(err)
	}
	return bytes.TrimSpace(text.Bytes())
}

// Python writes three numbers that JSON lacks. While they are in memory they are
// strings, with one letter escaped to tell them from real strings. So they can be
// written back as they were.
var (
	pythonToken   = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|NaN|-?Infinity`)
	pythonNumbers = [][2]string{{`NaN`, `"\u004eaN"`}, {`Infinity`, `"\u0049nfinity"`}, {`-Infinity`, `"-\u0049nfinity"`}}
)

const asPython, inMemory = 0, 1

func respell(text []byte, from, to int) []byte {
	if !bytes.Contains(text, []byte("aN")) && !bytes.Contains(text, []byte("nfinity")) {
		return text
	}
	return pythonToken.ReplaceAllFunc(text, func(token []byte) []byte {
		for _, spellings := range pythonNumbers {
			if string(token) == spellings[from] {
				return []byte(spellings[to])
			}
		}
		return token
	})
}

// readObject reads a file of JSON.
func readObject(folder, name string) (o object, err error) {
	path := filepath.Join(folder, name)
	size, err := sizeOf(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	} else if size > maxMetadata {
		return nil, fmt.Errorf("%s has %d bytes, more than the %d allowed", name, size, maxMetadata)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, format.Cause(err))
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, maxMetadata))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, format.Cause(err))
	}
	o = object{}
	if err := json.Unmarshal(respell(text, asPython, inMemory), &o); err != nil {
		return nil, fmt.Errorf("damaged %s: %w", name, err)
	} else if o == nil {
		return object{}, nil
	}
	return o, nil
}

// fileText returns o as the text of a file. That is ASCII, since zarr-python 2 reads nothing else.
func (o object) fileText() []byte {
	var indented bytes.Buffer
	_ = json.Indent(&indented, jsonOf(o), "", "    ") // jsonOf has checked it
	var text []byte
	for _, r := range string(respell(indented.Bytes(), inMemory, asPython)) {
		if r < 0x7f {
			text = append(text, byte(r))
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			text = fmt.Appendf(text, `\u%04x`, unit)
		}
	}
	return append(text, '\n')
}

// sameJSON reports whether two values are equal, however they are spelled.
func sameJSON(a, b json.RawMessage) bool {
	canonical := func(text json.RawMessage) []byte {
		var value any
		if json.Unmarshal(text, &value) == nil {
			text, _ = json.Marshal(value) // it came from JSON
		}
		return text
	}
	return bytes.Equal(canonical(a), canonical(b))
}
