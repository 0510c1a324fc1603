package picture

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/png"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func TestWrongChecksums(t *testing.T) {
	t.Parallel()
	want := &image.Gray{Pix: []byte("abcdef"), Stride: 3, Rect: image.Rect(0, 0, 3, 2)}
	var b bytes.Buffer
	if err := png.Encode(&b, want); err != nil {
		t.Fatal(err)
	}
	sound := b.Bytes()
	const afterHeader = len(pngSignature) + chunkFraming + 13
	beforeEnd := len(sound) - chunkFraming
	for name, body := range map[string]string{"tEXt": "a\x00b", "tRNS": "\x00a", "orNT": "\x06", "prVt": ""} {
		bad := append(binary.BigEndian.AppendUint32(nil, uint32(len(body))), name+body+"1234"...)
		f, err := Open(slices.Concat(sound[:afterHeader], bad, sound[afterHeader:beforeEnd], bad, sound[beforeEnd:]), 100)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		got, err := f.Decode()
		if err != nil || !reflect.DeepEqual(got, want) || len(f.Losses) != 1 || !strings.Contains(f.Losses[0], name) {
			t.Errorf("%s: got %v, error %v, warnings %q", name, got, err, f.Losses)
		}
	}

	sound[beforeEnd-1]++ // that of the pixels
	f, err := Open(sound, 100)
	if err == nil {
		_, err = f.Decode()
	}
	if err == nil || !strings.Contains(err.Error(), "checksum") {
		t.Errorf("damaged pixels give %v", err)
	}
}
