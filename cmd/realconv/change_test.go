package main

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/realconv/realconv/internal/format"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// writeNested writes in.zarr, with each of its rows×2 chunks of one byte in a folder for its row.
func writeNested(t *testing.T, rows int) {
	for r := range rows {
		folder := filepath.Join("in.zarr", fmt.Sprint(r))
		must(t, errors.Join(os.MkdirAll(folder, 0o777), os.WriteFile(folder+"/0", []byte{1}, 0o666), os.WriteFile(folder+"/1", []byte{2}, 0o666)))
	}
	must(t, os.WriteFile("in.zarr/.zarray", fmt.Appendf(nil, `{"zarr_format": 2, "shape": [%d, 2], "chunks": [1, 1], "dtype": "|u1",
		"order": "C", "fill_value": 0, "compressor": null, "filters": null, "dimension_separator": "/"}`, rows), 0o666))
}

// rewriteLastByte changes a file in place, a second later as its time has it.
func rewriteLastByte(t *testing.T, name string) {
	info, err := os.Stat(name)
	must(t, err)
	file, err := os.OpenFile(name, os.O_WRONLY, 0)
	must(t, err)
	_, err = file.WriteAt([]byte{9}, info.Size()-1)
	must(t, errors.Join(err, file.Close(), os.Chtimes(name, time.Time{}, info.ModTime().Add(time.Second))))
}

func TestInputThatChangesBetweenPartsIsRefused(t *testing.T) {
	inDir(t, nil)
	writeNested(t, 400) // more entries than the summary covers
	const job = "-kernel box:1 -chunk 200x2 in.zarr out.zarr -part "
	succeed(t, job+"0/2", "1 of 2 chunks remain")
	rewriteLastByte(t, "in.zarr/99/1") // the last in the order of names
	if status, _, stderr := call(job+"1/2", ""); status != failure || !strings.Contains(stderr, "another job") {
		t.Errorf("status %d and %q", status, stderr)
	}
}

// changeTask stores chunks of zeros, and changes a file of the input before the second.
type changeTask struct{ change func() }

func (changeTask) check(*config) error { return nil }

func (c changeTask) run(_ context.Context, j *job) error {
	s, err := j.startShare(j.outputSpec(j.src.rows, j.src.cols), "none", "float64")
	if err != nil {
		return err
	}
	return s.each(func(chunk format.Chunk) (format.Grid, error) {
		if chunk.Row == 1 {
			c.change()
		}
		return format.GridOf(1, 2, 2, make([]float64, 2)), nil
	})
}

func TestInputThatChangesDuringAPartFailsIt(t *testing.T) {
	for input, changed := range map[string]string{"in.npy": "in.npy", "in.zarr": "in.zarr/2/1"} {
		inDir(t, map[string]string{"in.npy": pattern(3, 2)})
		writeNested(t, 3)
		cfg, err := parseArgs(strings.Fields("-kernel box:1 -chunk 1x2 -part 0/1 " + input + " out.zarr"))
		must(t, err)
		cfg.task = changeTask{func() { rewriteLastByte(t, changed) }}
		if _, err := execute(t.Context(), cfg, console{}); err == nil || !strings.Contains(err.Error(), input+": it changed") {
			t.Errorf("%s: got %v", input, err)
		}
		if got := chunksOf(t, "out.zarr"); len(got) != 2 || got["0.0"] == "" {
			t.Errorf("%s: want just the first chunk and the metadata, but there are %d files", input, len(got))
		}
	}
}

func TestPartsOfAnInputWhoseNameIsNotUTF8(t *testing.T) {
	const name = "h\xf6\xdfhe.npy"
	inDir(t, nil)
	if os.WriteFile(name, []byte(pattern(2, 2)), 0o666) != nil {
		t.Skip("the file system refuses the name")
	}
	succeed(t, "-kernel box:1 -chunk 1x2 -part 0/2 "+name+" out.zarr", "1 of 2 chunks remain")
	succeed(t, "-kernel box:1 -chunk 1x2 -part 1/2 "+name+" out.zarr", "0 of 2 chunks remain")
}

// The files of out.zarr are what commit a6f91bc wrote for part 0/2 of each job.
func TestJobThatTheReleaseBeganIsFinished(t *testing.T) {
	for _, test := range []struct{ flags, input, content, array, attributes, chunk string }{
		{
			"-kernel 1,2;3,4 -correlate -border wrap,wrap -chunk 1x3", "in.csv", "1,2,3\n4,5,6\n",
			`{"chunks":[1,3],"compressor":{"id":"zlib","level":1},"dtype":"<f8","fill_value":"NaN","filters":null,"order":"C","shape":[2,3],"zarr_format":2}`,
			`{"_ARRAY_DIMENSIONS":["Y","X"],"history":"realconv -border=wrap -correlate=true -kernel=1,2;3,4","realconv":{"version":1,"job":{
			"-border":"wrap","-correlate":"true","-fill":"0","-kernel":"2×2 weights, digest ac9950d45808e911","-method":"auto","-missing":"propagate","-mode":"same",
			"-nodata":"","-normalize":"false","-transform":"hermitian","input":"in.csv of 2026-01-02T03:04:05Z, digest 37d8a85d012dccf8","precision":"float64"}}}`,
			"780104c1411100000803206a797e6633a30f800d30017f29000000ffff03000f3a01f6",
		},
		{
			"-kernel gaussian:0.5 -missing preserve -chunk 1x2", "in.asc", gridFile(2, 2, "1 2\n-9999 4"),
			`{"chunks":[1,2],"compressor":{"id":"zlib","level":1},"dtype":"<f8","fill_value":-9999,"filters":null,"order":"C","shape":[2,2],"zarr_format":2}`,
			`{"_ARRAY_DIMENSIONS":["Y","X"],"history":"realconv -kernel=gaussian:0.5 -missing=preserve","realconv":{"version":1,"job":{
			"-border":"mirror","-correlate":"false","-fill":"0","-kernel":"gaussian:0.5","-method":"auto","-missing":"preserve","-mode":"same",
			"-nodata":"","-normalize":"false","-transform":"hermitian","input":"in.asc of 2026-01-02T03:04:05Z, digest 0886aeaea394daaf","precision":"float64"},
			"transform":[0,30,0,60,0,-30]}}`,
			"7801001000efff73bfbafda9d5f53fa0805dad7c670140030057c808ea",
		},
	} {
		inDir(t, map[string]string{test.input: test.content})
		chunk, err := hex.DecodeString(test.chunk)
		must(t, errors.Join(err, os.Chtimes(test.input, time.Time{}, time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)), os.Mkdir("out.zarr", 0o777),
			os.WriteFile("out.zarr/.zarray", []byte(test.array), 0o666), os.WriteFile("out.zarr/.zattrs", []byte(test.attributes), 0o666),
			os.WriteFile("out.zarr/0.0", chunk, 0o666)))
		job := test.flags + " " + test.input
		if status, _, stderr := call(job+" out.zarr -part 1/2 -anchor 0,0", ""); status != failure || !strings.Contains(stderr, "-anchor") {
			t.Errorf("%s with an anchor: status %d and %q", job, status, stderr)
		}
		succeed(t, job+" out.zarr -part 0/1", "wrote 1 and skipped 1; 0 of 2 chunks remain")
		succeed(t, job+" whole.zarr", "")
		wantSamples(t, "out.zarr", 1e-13, samplesOf(t, "whole.zarr")...)
	}
}

func TestOutputInAGroup(t *testing.T) {
	inDir(t, map[string]string{"in.asc": gridFile(2, 2, "1 2 3 4")})
	succeed(t, "-kernel box:1 in.asc g.zarr/a", "")
	if status, _, stderr := call("-kernel 2,0 g.zarr g.zarr/b -part 0/2", ""); status != failure || !strings.Contains(stderr, "name its array") {
		t.Errorf("status %d and %q", status, stderr)
	}
	succeed(t, "-kernel 2,0 g.zarr g.zarr/b", "")
	succeed(t, "-kernel 2,0 -chunk 1x2 g.zarr/b g.zarr/c/ -part 0/2", "1 of 2 chunks remain")
	succeed(t, "-kernel 2,0 g.zarr/a g.zarr/a -format zarr", "")
	succeed(t, "-kernel 2,0 -chunk 1x2 g.zarr/b g.zarr/c -part 1/2", "0 of 2 chunks remain")
	wantSamples(t, "g.zarr/a", 0, 2, 4, 6, 8)
	wantSamples(t, "g.zarr/c", 0, 4, 8, 12, 16)
	if got := listing(t); len(got) != 2 {
		t.Errorf("the folder holds %v", got)
	}
}
