package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/realconv/realconv/internal/format/codec"
)

// zstdSpeed matches the last figures that `zstd -b` prints, of which the second is for decompression.
var zstdSpeed = regexp.MustCompile(`MB/s,? +([\d.]+) MB/s`)

// zstdTable checks the decoder against the zstd command, and times it beside that
// command's own benchmark, which also works from memory to memory.
func zstdTable(r *report) error {
	version, err := exec.Command("zstd", "-qV").Output()
	if err != nil {
		r.skip("zstd is missing")
		return nil
	}
	r.peers["zstd "+strings.TrimSpace(string(version))] = true
	dir, err := os.MkdirTemp("", "realconv-zstd-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	r.addLine("One thread, from memory to memory, with the checksum verified. Speeds are of the expanded bytes.")
	r.addLine("zstd's is the best round of `zstd -b -d`, and ours is the median round.")
	r.addLine("The decoder is first checked at every level from −5 to 22, every other one with `--long`.")
	r.addRow("size", "data", "level", "shrunk by", "realconv", "zstd", "over zstd")
	if err := checkZstdLevels(size{min(r.sizes[0].rows, 128), r.sizes[0].cols}); err != nil {
		return err
	}
	for _, s := range r.sizes {
		for _, kind := range zstdInputs(s) {
			for _, level := range []string{"--fast=5", "-3", "-9 --long", "--ultra -22"} {
				ratio, ours, theirs, err := raceZstd(r, filepath.Join(dir, "data.zst"), kind.data, level)
				if err != nil {
					return fmt.Errorf("%s at %s: %w", kind.name, level, err)
				}
				r.addRow(s.String(), kind.name, "`"+level+"`", formatRatio(ratio), formatBytes(ours)+"/s", formatBytes(theirs)+"/s", formatRatio(ours/theirs))
			}
		}
	}
	return nil
}

type zstdInput struct {
	name string
	data []byte
}

// zstdInputs returns data that are mostly literals, mostly short matches, and mostly long ones.
func zstdInputs(s size) []zstdInput {
	var floats, integers, classes []byte
	for _, v := range terrain(s).Data {
		floats, _ = binary.Append(floats, binary.LittleEndian, v)
		integers = binary.LittleEndian.AppendUint16(integers, uint16(4*v))
		classes = append(classes, byte(v/16))
	}
	return []zstdInput{{"float32 terrain", floats}, {"int16 terrain", integers}, {"uint8 classes", classes}}
}

func compressByZstd(data []byte, level string) ([]byte, error) {
	command := exec.Command("zstd", append(strings.Fields(level), fmt.Sprint("--stream-size=", len(data)))...)
	command.Stdin = bytes.NewReader(data)
	return command.Output()
}

// checkZstdLevels returns an error unless the decoder undoes every level.
func checkZstdLevels(s size) error {
	var data []byte
	for _, kind := range zstdInputs(s) {
		data = append(data, kind.data...)
	}
	for level := -5; level <= 22; level++ {
		args := fmt.Sprint("--ultra -", level)
		if level < 0 {
			args = fmt.Sprint("--fast=", -level)
		}
		if level%2 != 0 {
			args += " --long"
		}
		src, err := compressByZstd(data, args)
		if err != nil {
			return err
		}
		dst := make([]byte, len(data))
		if err := codec.Zstd.Fill(dst, src); err != nil || !bytes.Equal(dst, data) {
			return fmt.Errorf("with %s the expanded bytes differ, with error %v", args, err)
		}
	}
	return nil
}

// raceZstd compresses data to the named file, and returns the two speeds in bytes a second.
func raceZstd(r *report, file string, data []byte, level string) (ratio, ours, theirs float64, err error) {
	src, err := compressByZstd(data, level)
	if err != nil {
		return 0, 0, 0, err
	}
	dst := make([]byte, len(data))
	times, err := interleave(r.budget/4, timeCalls(func() error { return codec.Zstd.Fill(dst, src) }))
	if err != nil {
		return 0, 0, 0, err
	} else if !bytes.Equal(dst, data) {
		return 0, 0, 0, fmt.Errorf("the expanded bytes differ")
	}
	if err := os.WriteFile(file, src, 0o666); err != nil {
		return 0, 0, 0, err
	}
	// The command times whole seconds, or with 0 one short round.
	seconds := "-i1"
	if len(data) < 1<<16 {
		seconds = "-i0"
	}
	said, err := exec.Command("zstd", "-b", "-d", seconds, file).CombinedOutput()
	found := zstdSpeed.FindAllSubmatch(said, -1)
	if err != nil || found == nil {
		return 0, 0, 0, fmt.Errorf("zstd -b said %q, with error %v", said, err)
	}
	theirs, err = strconv.ParseFloat(string(found[len(found)-1][1]), 64)
	return float64(len(data)) / float64(len(src)), float64(len(data)) / median(times[0]), theirs * 1e6, err
}
