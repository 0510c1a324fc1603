// Package python times a peer's Python call, on one thread, in a child process.
// The child keeps its own clock, so the pipe is no part of any figure.
package python

import (
	_ "embed"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/realconv/realconv/bench/internal/child"
)

//go:embed child.py
var script string

// A Process is a running Python. It is idle between calls, and serves one goroutine.
type Process struct {
	Versions map[string]string // of the packages imported, by name

	child *child.Process
	jobs  int // how many were prepared
}

// Variable is the environment variable that Program starts from.
const Variable = "REALCONV_BENCH_PYTHON"

// Program is the Python to run. It may be a list, separated as PATH is. If it is
// empty, the list is the system's Python and then the one on PATH.
var Program = os.Getenv(Variable)

// Start runs the first Python of Program that can import NumPy and the modules,
// such as "cv2" or "skimage.restoration". The caller must Close the result.
func Start(modules ...string) (*Process, error) {
	programs := filepath.SplitList(Program)
	if len(programs) == 0 {
		programs = []string{"/usr/bin/python3", "python3"}
	}
	var failures []string
	for _, program := range programs {
		p, err := start(program, modules)
		if err == nil {
			return p, nil
		}
		failures = append(failures, program+": "+err.Error())
	}
	return nil, fmt.Errorf("it needs Python with %s (%s)", strings.Join(modules, " and "), strings.Join(failures, "; "))
}

func start(python string, modules []string) (*Process, error) {
	cmd := exec.Command(python, append([]string{"-c", script}, modules...)...)
	cmd.Env = append(os.Environ(), "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", "MKL_NUM_THREADS=1")
	c, err := child.Start(cmd)
	if err != nil {
		return nil, err
	}
	var hello answer
	if err := c.Receive(&hello); err != nil {
		return nil, err
	}
	return &Process{Versions: hello.Versions, child: c}, nil
}

// Close ends the child and waits for it.
func (p *Process) Close() { p.child.Close() }

// Element is the type of an array's elements.
type Element interface{ uint8 | float32 | float64 }

// dtype returns NumPy's name for E, which is also Go's.
func dtype[E Element]() string { return fmt.Sprintf("%T", E(0)) }

// An Array is a NumPy array under a name. [NewArray] makes one.
type Array struct {
	Name  string `json:"name"`
	Dtype string `json:"dtype"`
	Shape []int  `json:"shape"`
	data  []byte
}

// NewArray copies data, which is dense and in row-major order. It panics if the
// shape does not fit.
func NewArray[E Element](name string, data []E, shape ...int) Array {
	elements := 1
	for _, side := range shape {
		elements *= side
	}
	raw, err := binary.Append(nil, binary.NativeEndian, data)
	if err != nil || elements != len(data) {
		panic(fmt.Sprintf("python: %s has %d elements but the shape %v", name, len(data), shape))
	}
	return Array{name, dtype[E](), shape, raw}
}

// A Call is what to time. Its code sees the arrays, the packages of Start, np,
// and aligned(shape, dtype), which returns zeros that start on a cache line.
type Call struct {
	Arrays    []Array `json:"arrays"`
	Setup     string  `json:"setup"`     // runs once, untimed
	Statement string  `json:"statement"` // is timed
}

// A Job is a prepared Call. Each has names of its own, so several can be interleaved.
type Job struct {
	process *Process
	id      int
}

// request and answer are the messages that child.py describes.
type request struct {
	Verb string `json:"verb"`
	Job  int    `json:"job"`
	Call
	Calls      int    `json:"calls"`
	Expression string `json:"expression"`
	Dtype      string `json:"dtype"`
}

type answer struct {
	Versions    map[string]string
	Nanoseconds int64
	Elements    int
}

func (j *Job) ask(r request) (a answer, err error) {
	r.Job = j.id
	var data [][]byte
	for _, array := range r.Arrays {
		data = append(data, array.data)
	}
	if err := j.process.child.Send(r, data...); err != nil {
		return a, err
	}
	err = j.process.child.Receive(&a)
	return a, err
}

// Prepare runs c's set-up, and its statement once. An exception, here or later,
// ends the child and is returned as an error.
func (p *Process) Prepare(c Call) (*Job, error) {
	if strings.TrimSpace(c.Statement) == "" {
		return nil, errors.New("python: there is no statement to time")
	}
	p.jobs++
	j := &Job{p, p.jobs}
	if _, err := j.ask(request{Verb: "prepare", Call: c}); err != nil {
		return nil, err
	}
	return j, nil
}

// Time repeats the statement, and returns the total time.
func (j *Job) Time(calls int) (time.Duration, error) {
	a, err := j.ask(request{Verb: "time", Calls: calls})
	return time.Duration(a.Nanoseconds), err
}

// Release frees the job's arrays before the child ends.
func (j *Job) Release() error {
	_, err := j.ask(request{Verb: "release"})
	return err
}

// Fetch evaluates an expression among j's names, and returns its elements in
// row-major order. It converts them to E, but not from floats to integers.
func Fetch[E Element](j *Job, expression string) ([]E, error) {
	a, err := j.ask(request{Verb: "fetch", Expression: expression, Dtype: dtype[E]()})
	if err != nil {
		return nil, err
	}
	result := make([]E, a.Elements)
	return result, j.process.child.ReceiveData(result)
}
