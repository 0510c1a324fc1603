// Package release times the released code beside the present code.
//
// It takes the release from git into a temporary module of another name, and
// builds one child program that imports both:
//
//	go.work    that module, and the working tree
//	…          the release, with its imports renamed
//	then/      package calls, with its imports renamed
//	present/   package calls as it is
//	driver/    driver.go
package release

import (
	"archive/tar"
	"bytes"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/realconv/realconv/bench/internal/child"
	"github.com/realconv/realconv/bench/internal/release/calls"
)

// Commit is the release.
const Commit = "a6f91bc"

const module, renamed = "github.com/realconv/realconv", "released"

// ErrAbsent says that the release cannot be had, as in a shallow clone.
var ErrAbsent = errors.New("git does not have commit " + Commit + " here")

var (
	//go:embed calls/calls.go
	callsSource string
	//go:embed driver.go
	driverSource string
)

// A Process is the running child. It is idle between calls.
type Process struct {
	child *child.Process
	dir   string
}

// Start builds the child from the repository that holds the current directory.
// The caller must Close the result.
func Start() (*Process, error) {
	return start(nil, func(program string) (*exec.Cmd, error) { return exec.Command(program), nil })
}

// StartEmulated is Start for Linux on another architecture. The function emulator returns
// the command that runs the child, and may put files beside it.
func StartEmulated(goarch string, emulator func(program string) (*exec.Cmd, error)) (*Process, error) {
	return start([]string{"GOOS=linux", "GOARCH=" + goarch, "CGO_ENABLED=0"}, emulator)
}

func start(buildEnv []string, command func(program string) (*exec.Cmd, error)) (*Process, error) {
	root, archive, err := fetch()
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "realconv-release-")
	if err != nil {
		return nil, err
	}
	p, program := &Process{dir: dir}, filepath.Join(dir, "driver.exe")
	if err = layOut(dir, root, archive); err == nil {
		err = compile(program, "./driver", buildEnv...)
	}
	var cmd *exec.Cmd
	if err == nil {
		cmd, err = command(program)
	}
	if err == nil {
		p.child, err = child.Start(cmd)
	}
	if err != nil {
		os.RemoveAll(dir)
		return nil, err
	}
	return p, nil
}

// fetch returns the top of the working tree, and the release as a tar archive.
func fetch() (root string, archive []byte, err error) {
	top, err := output(exec.Command("git", "rev-parse", "--show-toplevel"))
	if err == nil {
		root = strings.TrimSpace(string(top))
		archive, err = output(exec.Command("git", "-C", root, "archive", Commit))
	}
	if err != nil {
		return "", nil, fmt.Errorf("%w (%v)", ErrAbsent, err)
	}
	return root, archive, nil
}

// Commands builds the command of each Side in dir, which is empty, and returns their paths.
func Commands(dir string) (programs [2]string, err error) {
	root, archive, err := fetch()
	if err != nil {
		return programs, err
	}
	programs = [2]string{Present: filepath.Join(dir, "present.exe"), Released: filepath.Join(dir, "released.exe")}
	if err := layOut(dir, root, archive); err != nil {
		return programs, err
	}
	return programs, errors.Join(compile(programs[Present], module+"/cmd/realconv"), compile(programs[Released], renamed+"/cmd/realconv"))
}

// output runs cmd, and puts its complaint in the error.
func output(cmd *exec.Cmd) ([]byte, error) {
	out, err := cmd.Output()
	if exit := new(exec.ExitError); errors.As(err, &exit) {
		err = errors.New(strings.TrimSpace(string(exit.Stderr)))
	}
	return out, err
}

// layOut writes the sources to dir.
func layOut(dir, root string, archive []byte) error {
	rename := strings.NewReplacer(module, renamed).Replace
	files := map[string]string{
		"go.work":          fmt.Sprintf("go 1.24.0\nuse .\nuse %q\n", root),
		"then/calls.go":    strings.Replace(rename(callsSource), "\npackage calls", "\npackage then", 1),
		"present/calls.go": strings.Replace(callsSource, "\npackage calls", "\npackage present", 1),
		"driver/main.go":   strings.TrimPrefix(driverSource, "//go:build ignore"),
	}
	for r := tar.NewReader(bytes.NewReader(archive)); ; {
		header, err := r.Next()
		if err == io.EOF {
			break
		} else if err != nil {
			return err
		}
		text, err := io.ReadAll(r)
		if err != nil {
			return err
		}
		if header.Typeflag == tar.TypeReg && filepath.IsLocal(header.Name) {
			files[header.Name] = rename(string(text))
		}
	}
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600)); err != nil {
			return err
		}
	}
	return nil
}

// compile builds a package, with the sources that are laid out beside program.
func compile(program, pkg string, env ...string) error {
	dir := filepath.Dir(program)
	// With -trimpath the build cache serves every temporary directory.
	cmd := exec.Command("go", "build", "-trimpath", "-o", program, pkg)
	cmd.Dir, cmd.Env = dir, slices.Concat(os.Environ(), env, []string{"GOWORK=" + filepath.Join(dir, "go.work")})
	if _, err := output(cmd); err != nil {
		return fmt.Errorf("building beside the release: %w", err)
	}
	return nil
}

// Close ends the child and removes its files.
func (p *Process) Close() {
	p.child.Close()
	os.RemoveAll(p.dir)
}

// A Side is one version of the code.
type Side int

const (
	Present Side = iota
	Released
)

// request and answer are the messages of driver.go.
type request struct {
	Spec             *calls.Spec
	Side             Side
	Calls            int
	CountAllocations bool
}

type answer struct {
	Difference  float64
	Nanoseconds time.Duration
	Allocations int
}

func (p *Process) ask(r request) (a answer, err error) {
	if err = p.child.Send(r); err == nil {
		err = p.child.Receive(&a)
	}
	return a, err
}

// Prepare makes a call once on both sides, and returns the relative L2 difference
// of their results.
func (p *Process) Prepare(s calls.Spec) (float64, error) {
	a, err := p.ask(request{Spec: &s})
	return a.Difference, err
}

// Allocations returns how many the call last prepared makes, once it is warm.
func (p *Process) Allocations(side Side) (int, error) {
	a, err := p.ask(request{Side: side, CountAllocations: true})
	return a.Allocations, err
}

// Timer returns a function that repeats the call last prepared, on one side, and
// returns the total time.
func (p *Process) Timer(side Side) func(calls int) (time.Duration, error) {
	return func(calls int) (time.Duration, error) {
		a, err := p.ask(request{Side: side, Calls: calls})
		return a.Nanoseconds, err
	}
}
