// Package opencv times cv2.filter2D, on one thread, in a Python child process.
// The child keeps its own clock, so the pipe is no part of any figure.
package opencv

import (
	"bufio"
	"bytes"
	_ "embed"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/realconv/realconv"
)

//go:embed filter2d.py
var script string

// A Process is a running child. It is idle between calls.
type Process struct {
	Version string // OpenCV's

	cmd    *exec.Cmd
	in     io.WriteCloser
	out    *bufio.Reader
	stderr bytes.Buffer
}

// Start runs the system's Python, or failing that the one on PATH. The caller
// must Close the result.
func Start() (*Process, error) {
	p, err := start("/usr/bin/python3")
	if err != nil {
		p, err = start("python3")
	}
	if err != nil {
		return nil, fmt.Errorf("OpenCV for Python is not installed (%w)", err)
	}
	return p, nil
}

func start(python string) (*Process, error) {
	p := &Process{cmd: exec.Command(python, "-c", script)}
	p.cmd.Env = append(os.Environ(), "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1")
	p.cmd.Stderr = &p.stderr
	var err error
	if p.in, err = p.cmd.StdinPipe(); err != nil {
		return nil, err
	}
	out, err := p.cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	p.out = bufio.NewReader(out)
	if err := p.cmd.Start(); err != nil {
		return nil, err
	}
	if _, err := fmt.Fscanln(p.out, &p.Version); err != nil {
		return nil, p.fail(err)
	}
	return p, nil
}

// Close ends the child and waits for it.
func (p *Process) Close() {
	p.in.Close()
	if p.cmd.ProcessState == nil {
		io.Copy(io.Discard, p.out)
		p.cmd.Wait()
	}
}

// fail ends the child, and prefers the last line of its traceback to err.
func (p *Process) fail(err error) error {
	p.Close()
	if text := strings.TrimSpace(p.stderr.String()); text != "" {
		return errors.New(text[strings.LastIndexByte(text, '\n')+1:])
	}
	return err
}

// Filter returns the correlation of src with k, both dense, under BORDER_REFLECT_101.
func (p *Process) Filter(src, k realconv.Matrix[float32]) ([]float32, error) {
	if _, err := fmt.Fprintln(p.in, "load", src.Rows, src.Cols, k.Rows, k.Cols); err != nil {
		return nil, p.fail(err)
	}
	for _, data := range [][]float32{src.Data, k.Data} {
		if err := binary.Write(p.in, binary.NativeEndian, data); err != nil {
			return nil, p.fail(err)
		}
	}
	dst := make([]float32, len(src.Data))
	if err := binary.Read(p.out, binary.NativeEndian, dst); err != nil {
		return nil, p.fail(err)
	}
	return dst, nil
}

// Time repeats the last Filter into a preallocated result, and returns the total time.
func (p *Process) Time(calls int) (time.Duration, error) {
	if _, err := fmt.Fprintln(p.in, "time", calls); err != nil {
		return 0, p.fail(err)
	}
	var ns int64
	if _, err := fmt.Fscanln(p.out, &ns); err != nil {
		return 0, p.fail(err)
	}
	return time.Duration(ns), nil
}
