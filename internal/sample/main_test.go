package main

import (
	"bytes"
	"image"
	"image/png"
	"os"
	"testing"
)

func TestSampleIsCurrent(t *testing.T) {
	data, err := os.ReadFile("../../testdata/sample.png")
	if err != nil {
		t.Fatal(err)
	}
	img, err := png.Decode(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	if saved, ok := img.(*image.RGBA); !ok || !bytes.Equal(saved.Pix, paint().Pix) {
		t.Error("testdata/sample.png is stale; run go generate ./internal/sample")
	}
}
