//go:build cgo && (linux || darwin)

package fftw

/*
#cgo CFLAGS: -O3
#cgo amd64 CFLAGS: -march=native
#cgo linux LDFLAGS: -ldl

#include <dlfcn.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

enum { MEASURE = 0, PATIENT = 1 << 5, FORWARD = -1, BACKWARD = 1 };

// The part of fftw3.h in use: float64, then float32.
static struct {
	const char *version;
	void *(*plan_dft_r2c_2d)(int, int, void *, void *, unsigned);
	void *(*plan_dft_c2r_2d)(int, int, void *, void *, unsigned);
	void *(*plan_dft_r2c_3d)(int, int, int, void *, void *, unsigned);
	void *(*plan_dft_c2r_3d)(int, int, int, void *, void *, unsigned);
	void *(*plan_dft_2d)(int, int, void *, void *, int, unsigned);
	void (*execute)(void *);
	void (*destroy_plan)(void *);
	int (*import_wisdom_from_string)(const char *);
	char *(*export_wisdom_to_string)(void);
} api[2];

// open_library returns NULL, or the reason that it failed.
static const char *open_library(bool single, const char *file) {
	void *lib = dlopen(file, RTLD_NOW);
	if (!lib) return dlerror();
	char name[64];
#define BIND(f) \
	snprintf(name, sizeof name, "%s_%s", single ? "fftwf" : "fftw", #f); \
	if (!(api[single].f = dlsym(lib, name))) return dlerror();
	BIND(version)
	BIND(plan_dft_r2c_2d)
	BIND(plan_dft_c2r_2d)
	BIND(plan_dft_r2c_3d)
	BIND(plan_dft_c2r_3d)
	BIND(plan_dft_2d)
	BIND(execute)
	BIND(destroy_plan)
	BIND(import_wisdom_from_string)
	BIND(export_wisdom_to_string)
	return NULL;
}

static const char *version(void) { return api[0].version; }
static int import_wisdom(bool single, const char *s) { return api[single].import_wisdom_from_string(s); }
static char *export_wisdom(bool single) { return api[single].export_wisdom_to_string(); }

typedef struct {
	bool single, patient;
	size_t bins;
	void *y, *x;
	void *forward_y, *forward_x, *inverse_y;
} job;

static void *plan(job *j, bool c2c, int planes, int rows, int cols, void *a, int sign) {
	unsigned rigour = j->patient ? PATIENT : MEASURE;
	if (c2c) return api[j->single].plan_dft_2d(rows, cols, a, a, sign, rigour);
	if (planes > 1 && sign == FORWARD) return api[j->single].plan_dft_r2c_3d(planes, rows, cols, a, a, rigour);
	if (planes > 1) return api[j->single].plan_dft_c2r_3d(planes, rows, cols, a, a, rigour);
	if (sign == FORWARD) return api[j->single].plan_dft_r2c_2d(rows, cols, a, a, rigour);
	return api[j->single].plan_dft_c2r_2d(rows, cols, a, a, rigour);
}

static job *new_job(bool single, bool patient, bool c2c, int planes, int rows, int cols, size_t bins, void *y, void *x) {
	job *j = malloc(sizeof *j);
	if (!j) return NULL;
	*j = (job){single, patient, bins, y, x};
	j->forward_y = plan(j, c2c, planes, rows, cols, y, FORWARD);
	j->forward_x = plan(j, c2c, planes, rows, cols, x, FORWARD);
	j->inverse_y = plan(j, c2c, planes, rows, cols, y, BACKWARD);
	return j;
}

static void free_job(job *j) {
	if (!j) return;
	if (j->forward_y) api[j->single].destroy_plan(j->forward_y);
	if (j->forward_x) api[j->single].destroy_plan(j->forward_x);
	if (j->inverse_y) api[j->single].destroy_plan(j->inverse_y);
	free(j);
}

// Spelled out because C's complex product checks for NaN and does not
// vectorise. Where the scale is the constant 1, inlining removes it.
#define MULTIPLY(T) \
	static inline __attribute__((always_inline)) \
	void multiply_##T(T *restrict y, const T *restrict x, size_t bins, T scale) { \
		for (size_t i = 0; i < 2*bins; i += 2) { \
			T a = y[i], b = y[i+1], c = scale*x[i], d = scale*x[i+1]; \
			y[i] = a*c - b*d; \
			y[i+1] = a*d + b*c; \
		} \
	}
MULTIPLY(float)
MULTIPLY(double)

static void forward(job *j) { api[j->single].execute(j->forward_y); }

static void round_trip(job *j) {
	forward(j);
	api[j->single].execute(j->inverse_y);
}

static void convolve(job *j) {
	forward(j);
	if (j->single) multiply_float(j->y, j->x, j->bins, 1);
	else multiply_double(j->y, j->x, j->bins, 1);
	api[j->single].execute(j->inverse_y);
}

static void convolve_in_place(job *j, double scale) {
	api[j->single].execute(j->forward_x);
	forward(j);
	if (j->single) multiply_float(j->y, j->x, j->bins, scale);
	else multiply_double(j->y, j->x, j->bins, scale);
	api[j->single].execute(j->inverse_y);
}
*/
import "C"

import (
	"fmt"
	"path/filepath"
	"runtime"
	"unsafe"
)

func load() (string, error) {
	// dlerror's message belongs to the thread.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	suffix := ".so.3"
	if runtime.GOOS == "darwin" {
		suffix = ".3.dylib"
	}
	for i, name := range []string{"libfftw3", "libfftw3f"} {
		file := C.CString(filepath.Join(Folder, name+suffix))
		reason := C.open_library(i == 1, file)
		C.free(unsafe.Pointer(file))
		if reason != nil {
			return "", fmt.Errorf("FFTW is not installed (%s)", C.GoString(reason))
		}
	}
	return C.GoString(C.version()), nil
}

// plans transforms two pinned arrays, each of bins complex numbers, in place.
type plans struct{ job *C.job }

func (p *plans) init(single bool, kind Kind, planes, rows, cols, bins int, y, x unsafe.Pointer) bool {
	p.job = C.new_job(C.bool(single), C.bool(Patient), kind == Complex, C.int(planes), C.int(rows), C.int(cols), C.size_t(bins), y, x)
	return p.job != nil && p.job.forward_y != nil && p.job.forward_x != nil && p.job.inverse_y != nil
}

func (p *plans) destroy() {
	C.free_job(p.job)
	p.job = nil
}

func (p *plans) forward()                      { C.forward(p.job) }
func (p *plans) roundTrip()                    { C.round_trip(p.job) }
func (p *plans) convolve()                     { C.convolve(p.job) }
func (p *plans) convolveInPlace(scale float64) { C.convolve_in_place(p.job, C.double(scale)) }

func importWisdom(single bool, text string) bool {
	s := C.CString(text)
	defer C.free(unsafe.Pointer(s))
	return C.import_wisdom(C.bool(single), s) != 0
}

func exportWisdom(single bool) string {
	s := C.export_wisdom(C.bool(single))
	defer C.free(unsafe.Pointer(s))
	return C.GoString(s)
}
