package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/realconv/realconv/bench/internal/mca"
	"github.com/realconv/realconv/bench/internal/release"
	"github.com/realconv/realconv/bench/internal/release/calls"
)

func neonCyclicCases(s size) []releaseCase {
	spec := func(call string, double bool) calls.Spec {
		return calls.Spec{Call: call, Rows: s.rows, Cols: s.cols, Double: double}
	}
	return []releaseCase{
		{"Kernel.Convolve, float64", spec(calls.KernelConvolve, true)},
		{"Kernel.Convolve, float32", spec(calls.KernelConvolve, false)},
		{"ConvolveInPlace, float64", spec(calls.ConvolveInPlace, true)},
		{"Forward, float64", spec(calls.Forward, true)},
	}
}

func neonFilterCases(s size) (cases []releaseCase) {
	for _, c := range []struct {
		method string
		side   int
	}{{calls.Direct, 3}, {calls.Direct, 7}, {calls.Separable, 9}, {calls.Separable, 25}, {calls.Box, 15}} {
		spec := calls.Spec{Call: calls.Apply, Rows: s.rows, Cols: s.cols, KernelRows: c.side, KernelCols: c.side, Method: c.method}
		cases = append(cases, releaseCase{fmt.Sprintf("%s %v, float32", c.method, size{c.side, c.side}), spec})
	}
	return cases
}

// neonTable returns the measure of a table of estimated cycles, now and in the release.
func neonTable(cases func(size) []releaseCase) func(*report) error {
	return func(r *report) error {
		llvm, err := mca.FindLLVM()
		if err == nil {
			_, err = exec.LookPath("qemu-aarch64")
		}
		if err != nil {
			r.skip(err.Error())
			return nil
		}
		e := &estimator{llvm: llvm}
		e.process, err = release.StartEmulated("arm64", e.emulator)
		if errors.Is(err, release.ErrAbsent) {
			r.skip(err.Error())
			return nil
		} else if err != nil {
			return err
		}
		defer e.process.Close()

		r.peers[fmt.Sprint("llvm-mca ", llvm.Version)], r.peers["realconv at "+release.Commit] = true, true
		r.addLine("**An estimate, not a measurement:** llvm-mca's cycles for each sample, on its models of three Neoverse cores.")
		r.addLine("It counts the instructions that the codelets execute under QEMU, and no Go code, cache miss or wrong branch.")
		r.addLine("The floor is the time that the vector pipes need for the present floating-point arithmetic alone.")
		r.addRow("call", "size", "core", "floor", "now", "release", "fewer cycles")
		for _, s := range r.sizes {
			for _, c := range cases(s) {
				if err := e.addRows(r, c, s); err != nil {
					return fmt.Errorf("%s, %v: %w", c.label, s, err)
				}
			}
		}
		return nil
	}
}

// An estimator runs the release and the present code under QEMU, and reads its log.
type estimator struct {
	llvm    mca.LLVM
	process *release.Process
	program *mca.Program
	log     string
}

func (e *estimator) emulator(program string) (_ *exec.Cmd, err error) {
	if e.program, err = mca.Open(program); err != nil {
		return nil, err
	}
	e.log = filepath.Join(filepath.Dir(program), "trace.log")
	return exec.Command("qemu-aarch64", append(e.program.EmulatorFlags(e.log), program)...), nil
}

func (e *estimator) addRows(r *report, c releaseCase, s size) error {
	if err := prepareRelease(e.process, c.spec); err != nil {
		return err
	}
	var estimates [2][]mca.Estimate
	for _, side := range []release.Side{release.Present, release.Released} {
		trace, err := e.trace(side)
		if err != nil {
			return err
		}
		if trace.Instructions < fewestToEstimate {
			r.addRow(c.label, s.String(), "too small", "", "", "", "")
			return nil
		}
		if estimates[side], err = e.llvm.Estimate(trace); err != nil {
			return err
		}
	}
	perSample := func(cycles float64) string { return fmt.Sprintf("%.2f", cycles/float64(s.elements())) }
	for i, core := range mca.Cores {
		now, then := estimates[release.Present][i], estimates[release.Released][i]
		r.addRow(c.label, s.String(), core.Name, perSample(now.Floor), perSample(now.Cycles), perSample(then.Cycles), formatRatio(then.Cycles/now.Cycles))
	}
	return nil
}

// fewestToEstimate is a number of instructions in codelets, below which the Go code outweighs them.
const fewestToEstimate = 4000

// trace makes the prepared call once.
func (e *estimator) trace(side release.Side) (*mca.Trace, error) {
	log, err := os.Open(e.log)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	if _, err := log.Seek(0, io.SeekEnd); err != nil {
		return nil, err
	}
	if _, err := e.process.Timer(side)(1); err != nil {
		return nil, err
	}
	return e.program.ReadTrace(log)
}
