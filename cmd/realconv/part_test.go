package main

import (
	"fmt"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// asCommand, in the environment, makes the test binary the command.
const asCommand = "REALCONV_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	os.Exit(m.Run())
}

// chunksOf returns the files of an array, but for its attributes.
func chunksOf(t *testing.T, folder string) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(folder)
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{}
	for _, entry := range entries {
		if entry.Name() != ".zattrs" {
			files[entry.Name()] = contents(t, filepath.Join(folder, entry.Name()))
		}
	}
	return files
}

const partJob = "-kernel disk:2.5 -method spectral -chunk 16x24 in.npy " // in 12 chunks

func TestPartsGiveTheSameBits(t *testing.T) {
	inDir(t, map[string]string{"in.npy": pattern(2, 40, 47)})
	succeed(t, partJob+"whole.zarr", "")
	succeed(t, "-kernel disk:2.5 -method direct in.npy direct.npy", "")
	wantSamples(t, "whole.zarr", 1e-12, samplesOf(t, "direct.npy")...)
	for _, parts := range []int{1, 5, 13} {
		output := fmt.Sprint(parts, ".zarr")
		for part := parts - 1; part >= 0; part-- {
			succeed(t, fmt.Sprintf("%s%s -part %d/%d -workers %d", partJob, output, part, parts, 1+part%3),
				fmt.Sprintf("; %d of 12 chunks remain", 12*part/parts))
		}
		if !maps.Equal(chunksOf(t, output), chunksOf(t, "whole.zarr")) {
			t.Errorf("%d parts give other bytes than the whole job", parts)
		}
	}
}

func TestPartsAsProcesses(t *testing.T) {
	if testing.Short() {
		t.Skip("an emulator cannot run the test binary")
	}
	self, err := os.Executable()
	if err != nil {
		t.Skip(err)
	}
	inDir(t, map[string]string{"in.npy": pattern(2, 40, 47)})
	var parts []*exec.Cmd
	for part := range 4 {
		cmd := exec.Command(self, strings.Fields(fmt.Sprintf("%sout.zarr -part %d/4", partJob, part))...)
		cmd.Env, cmd.Stderr = append(os.Environ(), asCommand+"=1"), new(strings.Builder)
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		parts = append(parts, cmd)
	}
	finished := false
	for _, cmd := range parts {
		if err := cmd.Wait(); err != nil {
			t.Errorf("%v: %v", err, cmd.Stderr)
		}
		finished = finished || strings.HasSuffix(fmt.Sprint(cmd.Stderr), "; 0 of 12 chunks remain\n")
	}
	succeed(t, partJob+"whole.zarr", "")
	if !finished || !maps.Equal(chunksOf(t, "out.zarr"), chunksOf(t, "whole.zarr")) || len(listing(t)) != 3 {
		t.Errorf("no part was the last, or the bytes differ, or there is litter in %v", listing(t))
	}
}

func TestPartRunsAgain(t *testing.T) {
	inDir(t, map[string]string{"in.npy": pattern(2, 40, 47)})
	succeed(t, partJob+"out.zarr -part 0/2", "out.zarr: part 0/2 wrote 6 and skipped 0; 6 of 12 chunks remain")
	if got := samplesOf(t, "out.zarr"); slices.IndexFunc(got, math.IsNaN) != 40*47 || !math.IsNaN(got[len(got)-1]) {
		t.Error("the second plane does not read as missing")
	}
	succeed(t, "-kernel box:1 out.zarr copy.npy", "out.zarr: it is unfinished: 6 of its 12 chunks")

	// This is what a kill in mid-write leaves.
	before := chunksOf(t, "out.zarr")
	if err := os.Rename("out.zarr/0.1.1", "out.zarr/.realconv-0.1.1-0123456789abcdef"); err != nil {
		t.Fatal(err)
	}
	succeed(t, partJob+"out.zarr -part 0/2 -border MIRROR", "wrote 1 and skipped 5; 6 of 12")
	if !maps.Equal(chunksOf(t, "out.zarr"), before) {
		t.Error("the litter remains, or the chunk differs")
	}
}

func TestPartOfAnotherJobIsRefused(t *testing.T) {
	inDir(t, map[string]string{"in.npy": pattern(40, 47), "k": "1,2"})
	const job = "-kernel k -chunk 16x24 in.npy out.zarr "
	refused := func(flags, phrase string) {
		t.Helper()
		before := chunksOf(t, "out.zarr")
		if status, _, stderr := call(job+"-part 1/2 "+flags, ""); status != failure || !strings.Contains(stderr, phrase) || !maps.Equal(chunksOf(t, "out.zarr"), before) {
			t.Errorf("%s: status %d and %q, want a refusal with %q", flags, status, stderr, phrase)
		}
	}
	rewrite := func(name, content string) {
		if err := os.WriteFile(name, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	succeed(t, job+"-part 0/2", "3 of 6 chunks remain")
	refused("-border wrap", "its -border is mirror, not wrap")
	refused("-kernel gaussian:2", "not gaussian:2")
	refused("-chunk 8x8", "its chunk is [16 24], not [8 8]")
	refused("-type float32", "dtype")
	refused("-nodata 5", "its -nodata is none, not 5")
	rewrite("k", "1,3")
	refused("", "its -kernel is 1×2 weights")
	rewrite("k", "1,2")
	rewrite("in.npy", array("40, 47", make([]float64, 40*47)...))
	refused("", "its input is in.npy")

	succeed(t, job+"-chunk 40x47", "")
	if got := chunksOf(t, "out.zarr"); len(got) != 2 || len(listing(t)) != 3 {
		t.Errorf("the whole job left %v in %v", slices.Collect(maps.Keys(got)), listing(t))
	}
}

func TestChunksFromWideBlocks(t *testing.T) {
	inDir(t, map[string]string{"in.npy": pattern(20, 90), "k": "1,2,3,4\n5,6,7,9\n"})
	succeed(t, "-kernel box:1 -chunk 3x90 in.npy strips.zarr", "")
	setFor(t, &chunkBandBytes, 1)
	for _, options := range []string{"-border wrap", "-mode full", "-mode valid"} {
		args := "-kernel k -method direct " + options + " strips.zarr "
		succeed(t, args+"out.zarr -chunk 10x11", "")
		succeed(t, args+"out.npy", "")
		wantSamples(t, "out.zarr", 0, samplesOf(t, "out.npy")...)
	}
}

func TestPictureToChunks(t *testing.T) {
	inDir(t, map[string]string{"in.png": encodePNG(t, greyRow(0, 255, 0, 0, 255))})
	succeed(t, "-kernel box:1x2 -mode valid -chunk 1x3 in.png out.zarr", "")
	wantSamples(t, "out.zarr", 1e-15, 0.5, 0.5, 0, 0.5)
}
