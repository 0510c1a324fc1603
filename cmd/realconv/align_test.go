package main

import (
	"fmt"
	"image"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/raster"
)

func TestAlignMovesAPictureBack(t *testing.T) {
	scene, frame := speckles(3, 80, 70), image.Rect(10, 10, 70, 58)
	for _, test := range []struct {
		moved image.Point
		want  string
	}{{image.Pt(-7, 3), "3.000,-7.000,1,"}, {image.Pt(4, -9), "-9.000,4.000,1,"}, {image.Point{}, "0.000,0.000,1,0\n"}} {
		shown := frame.Sub(test.moved)
		inDir(t, map[string]string{"a.png": encodePNG(t, scene.SubImage(frame)), "b.png": encodePNG(t, scene.SubImage(shown))})
		if got := succeed(t, "align a.png b.png out.png", ""); !strings.HasPrefix(got, "rows,cols,score,stderr\n"+test.want) {
			t.Errorf("printed %q, want %q after the heading", got, test.want)
		}
		out, _ := loadPicture(t, "out.png")
		for y := frame.Min.Y; y < frame.Max.Y; y++ {
			for x := frame.Min.X; x < frame.Max.X; x++ {
				want := straightAt(scene, min(max(x, shown.Min.X), shown.Max.X-1), min(max(y, shown.Min.Y), shown.Max.Y-1))
				if got := straightAt(out, x-frame.Min.X, y-frame.Min.Y); got != want {
					t.Fatalf("moved by %v: pixel (%d, %d) is %v, want %v", test.moved, x, y, got, want)
				}
			}
		}
	}
}

func TestAlignMovesEveryPlaneByAFraction(t *testing.T) {
	const side = 40
	// The second plane is twice the first.
	blobs := func(down, right float64) (planes []float64) {
		for i := range 2 * side * side {
			var v float64
			for _, blob := range [][2]float64{{12, 15}, {25, 28}, {27, 14}} {
				v += math.Exp(-math.Pow(math.Hypot(float64(i/side%side)-blob[0]-down, float64(i%side)-blob[1]-right), 2) / 12)
			}
			planes = append(planes, v*float64(1+i/(side*side)))
		}
		return planes
	}
	want := blobs(0, 0)
	inDir(t, map[string]string{"a.npy": array("2, 40, 40", want...), "b.npy": array("2, 40, 40", blobs(2.25, -3.6)...), "one.npy": array("40, 40", want[:side*side]...)})
	if got := succeed(t, "align a.npy b.npy out.npy", ""); !strings.Contains(got, "\n2.250,-3.600,1,") {
		t.Errorf("printed %q", got)
	}
	planes, err := raster.Load[float64]("out.npy")
	if err != nil || len(planes) != 2 {
		t.Fatalf("%d planes, %v", len(planes), err)
	}
	for i, w := range want {
		r, c := i/side%side, i%side
		got, uncovered := planes[i/(side*side)].At(r, c), r >= side-2 || c < 4
		if math.IsNaN(got) != uncovered || math.Abs(got-w) > 0.02 {
			t.Fatalf("(%d, %d) is %v, want %v unless it is uncovered", r, c, got, w)
		}
	}
	if got := succeed(t, "align one.npy one.npy -", "rows,cols,score,stderr = 0.000,0.000,1,0"); strings.Count(got, "\n") != side || strings.Contains(got, "rows") {
		t.Errorf("standard output should hold the matrix alone, but holds %q", got)
	}
}

// starField returns a view of one sky, moved down and right, after a turn or a change
// of scale that multiplies each place by a complex number.
func starField(rows, cols int, down, right float64, warp complex128) []float64 {
	rng, x := rand.New(rand.NewPCG(6, 0)), make([]float64, rows*cols)
	for range 150 {
		at := complex(130*rng.Float64()-65, 130*rng.Float64()-65)*warp + complex(48+down, 48+right)
		for r := max(int(real(at))-7, 0); r < min(int(real(at))+8, rows); r++ {
			for c := max(int(imag(at))-7, 0); c < min(int(imag(at))+8, cols); c++ {
				x[r*cols+c] += math.Exp(-math.Pow(cmplx.Abs(complex(float64(r), float64(c))-at), 2) / 6)
			}
		}
	}
	return x
}

// wantSteady compares a plane with the reference, wherever it is not missing.
func wantSteady(t *testing.T, name string, got realconv.Matrix[float64], want []float64, leastPresent int) {
	t.Helper()
	present := 0
	for i, v := range got.Data {
		if !math.IsNaN(v) {
			present++
		}
		// Beside INPUT's edge, the interpolation repeats that edge.
		nearEdge := slices.ContainsFunc([]int{-2, 2, -2 * got.Cols, 2 * got.Cols}, func(step int) bool {
			return i+step < 0 || i+step >= len(got.Data) || math.IsNaN(got.Data[i+step])
		})
		if !nearEdge && math.Abs(v-want[i]) > 0.03 {
			t.Fatalf("%s: element %d is %v, want %v", name, i, v, want[i])
		}
	}
	if len(got.Data) != len(want) || present < leastPresent || leastPresent == 0 && present > 0 {
		t.Errorf("%s: %d of %d elements are present, want %d of %d", name, present, len(got.Data), leastPresent, len(want))
	}
}

func TestAlignEachSteadiesAFilm(t *testing.T) {
	want, blank := starField(64, 72, 0, 0, 1), make([]float64, 60*60)
	film := slices.Concat(blank, starField(60, 60, 2, -3.25, 1), blank, starField(60, 60, -8.75, 5, 1))
	inDir(t, map[string]string{
		"first.npy": array("64, 72", want...), "film.npy": array("4, 60, 60", film...),
		"good.npy": array("2, 60, 60", slices.Concat(film[3600:7200], film[10800:])...),
	})
	rows := strings.Split(wantRefusal(t, "align -each first.npy film.npy out.npy", noResult, "2 of the 4 planes of film.npy is not reliable: in plane 0"), "\n")
	for i, start := range []string{"rows,cols,score,stderr", "0.000,0.000,0,+Inf", "2.000,-3.250,", "0.000,0.000,0,+Inf", "-8.750,5.000,"} {
		if len(rows) != 6 || !strings.HasPrefix(rows[i], start) {
			t.Fatalf("printed %q, want row %d to start with %q", rows, i, start)
		}
	}
	planes, err := raster.Load[float64]("out.npy")
	if err != nil || len(planes) != 4 {
		t.Fatalf("%d planes, %v", len(planes), err)
	}
	for p, plane := range planes {
		wantSteady(t, fmt.Sprint("plane ", p), plane, want, p%2*55*55)
	}
	if got := succeed(t, "align -each good.npy good.npy", "its first plane is the reference"); !strings.Contains(got, "\n0.000,0.000,1,0\n-10.750,8.250,") {
		t.Errorf("against itself it printed %q", got)
	}
}

func TestAlignWritesOnTheGridOfTheReference(t *testing.T) {
	// grid has cells of 10 units.
	grid := func(rows, cols, left, bottom int, x []float64) string {
		return fmt.Sprintf("ncols %d\nnrows %d\nxllcorner %d\nyllcorner %d\ncellsize 10\n%s\n", cols, rows, left, bottom, strings.Trim(fmt.Sprint(x), "[]"))
	}
	want := starField(50, 60, 0, 0, 1)
	inDir(t, map[string]string{
		"placed.asc": grid(50, 60, 1000, 2000, want), "bare.npy": array("50, 60", want...), "in.asc": grid(70, 40, 5000, 7000, starField(70, 40, 6, -2.5, 1)),
	})
	// INPUT's top is at 7700, and the output starts 6 cells below that and has 50.
	for reference, corner := range map[string]string{"placed.asc": "xllcorner 1000 yllcorner 2000", "bare.npy": "xllcorner 4975 yllcorner 7140"} {
		succeed(t, "align "+reference+" in.asc out.asc", "")
		if got := strings.Join(strings.Fields(contents(t, "out.asc"))[:8], " "); got != "ncols 60 nrows 50 "+corner {
			t.Errorf("on %s, the output starts %q, want %q", reference, got, corner)
		}
		planes, err := raster.Load[float64]("out.asc")
		if err != nil {
			t.Fatal(err)
		}
		wantSteady(t, reference, planes[0], want, 50*39)
	}
}

func TestAlignGivesAPictureTheSizeOfTheReference(t *testing.T) {
	scene := speckles(7, 90, 70)
	inDir(t, map[string]string{"a.png": encodePNG(t, scene.SubImage(image.Rect(30, 20, 70, 50))), "b.png": encodePNG(t, scene)})
	if got := succeed(t, "align a.png b.png out.png", ""); !strings.Contains(got, "\n20.000,30.000,") {
		t.Errorf("printed %q", got)
	}
	if out, _ := loadPicture(t, "out.png"); out.Bounds() != image.Rect(0, 0, 40, 30) || straightAt(out, 39, 29) != straightAt(scene, 69, 49) {
		t.Errorf("the output has bounds %v, and ends with %v", out.Bounds(), straightAt(out, 39, 29))
	}
}

func TestAlignPutsAPictureOnTheMap(t *testing.T) {
	field, photo := starField(50, 60, 0, 0, 1), image.NewGray(image.Rect(0, 0, 56, 56))
	for i, v := range starField(56, 56, 4, -3, 1) {
		photo.Pix[i] = uint8(min(100*v, 255))
	}
	const header = "ncols 60 nrows 50 xllcorner 1000 yllcorner 2000 cellsize 10"
	inDir(t, map[string]string{"map.asc": header + "\n" + strings.Trim(fmt.Sprint(field), "[]"), "photo.png": encodePNG(t, photo)})
	succeed(t, "align map.asc photo.png out.tif", "")
	// A grid states its place in words.
	if status, _, stderr := call("align out.tif out.tif out.asc", ""); status != 0 {
		t.Fatal(stderr)
	}
	if got := strings.Join(strings.Fields(contents(t, "out.asc"))[:10], " "); got != header {
		t.Errorf("the output lies at %q, want %q", got, header)
	}
}

func TestAlignSaysWhyNot(t *testing.T) {
	tiles, tile := image.NewNRGBA(image.Rect(0, 0, 64, 64)), speckles(8, 8, 8)
	for i := range 64 * 64 {
		tiles.Set(i%64, i/64, tile.At(i%8, i/64%8))
	}
	inDir(t, map[string]string{
		"a": encodePNG(t, speckles(4, 64, 64)), "b": encodePNG(t, speckles(5, 64, 64)), "tiles": encodePNG(t, tiles),
		"straight.npy": array("96, 96", starField(96, 96, 0, 0, 1)...), "turned.npy": array("96, 96", starField(96, 96, 3, 4, cmplx.Rect(1, 0.02))...),
		"larger.npy": array("96, 96", starField(96, 96, 3, 4, 1.02)...),
		"flat":       encodePNG(t, image.NewGray(image.Rect(0, 0, 64, 64))), "tiny": "1,2\n3,4\n",
	})
	wantRefusal(t, "align a b out.png", noResult, "is not reliable: no shift stands out")
	if got := wantRefusal(t, "align a flat out.png", noResult, "is not reliable"); got != "rows,cols,score,stderr\n0.000,0.000,0,+Inf\n" {
		t.Errorf("for a flat picture it printed %q", got)
	}
	wantRefusal(t, "align tiles tiles out.png", noResult, "the scene repeats")
	wantRefusal(t, "align straight.npy turned.npy out.png", noResult, "one frame is turned")
	wantRefusal(t, "align straight.npy larger.npy out.png", noResult, "differ in scale")
	wantRefusal(t, "align tiny tiny", failure, "at least 16")
	wantRefusal(t, "align -format png a a", wrongCall, "-format applies only with an OUTPUT")
	if slices.Contains(listing(t), "out.png") {
		t.Error("OUTPUT was written")
	}
}
