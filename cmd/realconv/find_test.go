package main

import (
	"image"
	"image/color"
	"image/draw"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
)

// speckles returns an opaque picture of random colours.
func speckles(seed uint64, cols, rows int) *image.NRGBA {
	img, rng := image.NewNRGBA(image.Rect(0, 0, cols, rows)), rand.New(rand.NewPCG(seed, 0))
	for i := range img.Pix {
		img.Pix[i] = uint8(rng.Uint32()) | uint8(i%4/3*255)
	}
	return img
}

func TestFindPrintsThePlaces(t *testing.T) {
	screen, button := speckles(1, 90, 60), speckles(2, 12, 8)
	for _, at := range []image.Point{{70, 5}, {3, 40}} {
		draw.Draw(screen, button.Rect.Add(at), button, image.Point{}, draw.Src)
	}
	screen.SetNRGBA(3, 40, color.NRGBA{A: 255})
	masked := speckles(2, 12, 8)
	masked.SetNRGBA(0, 0, color.NRGBA{R: 255, A: 127})
	seeThrough := image.NewNRGBA(image.Rect(0, 0, 3, 1))
	copy(seeThrough.Pix, []uint8{0, 0, 0, 255, 9, 9, 9, 0, 255, 255, 255, 255})
	inDir(t, map[string]string{
		"screen.png": encodePNG(t, screen), "button.png": encodePNG(t, button), "masked.png": encodePNG(t, masked),
		"x.csv": "5,5,5,5,5\n5,2,4,8,5\n", "t.csv": "1,2,4\n", "gap.csv": "2,,8\n", "see.png": encodePNG(t, seeThrough),
		"x.npy": array[float32]("2, 5", 5, 0, 7, 1, 1, 1, 1, 1, 1, 1), "t.npy": array[float32]("1, 3", 0, 7, 1),
	})
	for args, want := range map[string]string{
		"masked.png screen.png":              "70,5,1,0\n3,40,1,0\n",
		"-limit 1 button.png screen.png":     "70,5,1,0\n",
		"button.png screen.png -min-score 1": "70,5,1,0\n",
		"t.csv x.csv":                        "1,1,1,2.64575\n",
		"-limit 1 gap.csv x.csv":             "1,1,1,0\n",
		"-nodata 2 -limit 1 t.csv x.csv":     "2,1,1,2.23607\n",
		"t.npy x.npy":                        "1,0,1,0\n",
		"-limit 1 see.png x.npy":             "1,0,1,0\n",
	} {
		if got := succeed(t, "find "+args, ""); got != "x,y,score,rms\n"+want {
			t.Errorf("find %s printed %q, want %q after the heading", args, got, want)
		}
	}
}

func TestFindByScaleAndByRMS(t *testing.T) {
	// button draws a bar on a face, at a whole scale.
	button := func(dst *image.NRGBA, at image.Point, scale int, face color.Color) *image.NRGBA {
		draw.Draw(dst, image.Rect(0, 0, 20*scale, 12*scale).Add(at), image.NewUniform(face), image.Point{}, draw.Src)
		draw.Draw(dst, image.Rect(4*scale, 4*scale, 12*scale, 8*scale).Add(at), image.White, image.Point{}, draw.Src)
		return dst
	}
	blue, screen := color.NRGBA{0, 0, 200, 255}, speckles(1, 120, 60)
	button(screen, image.Pt(3, 5), 1, blue)
	button(screen, image.Pt(30, 5), 1, color.NRGBA{102, 102, 222, 255})
	button(screen, image.Pt(70, 30), 2, blue)
	template := button(image.NewNRGBA(image.Rect(0, 0, 20, 12)), image.Point{}, 1, blue)
	inDir(t, map[string]string{"screen": encodePNG(t, screen), "button": encodePNG(t, template), "blue": encodePNG(t, template.SubImage(image.Rect(0, 0, 20, 4)))})
	for args, want := range map[string]string{
		"-max-rms 0.1 button":             `^x,y,score,rms\n3,5,1,0\n$`,
		"-gray button":                    `^x,y,score,rms\n3,5,1,0\n30,5,1,0\.3\d*\n$`,
		"-scales 1,2 -max-rms 0.1 button": `^x,y,score,rms,scale\n3,5,1,0,1\n70,30,0\.9\d*,0\.0\d*,2\n$`,
		"-max-rms 0.01 -limit 1 blue":     `^x,y,score,rms\n3,5,0,0\n$`,
	} {
		if got := succeed(t, "find "+args+" screen", ""); !regexp.MustCompile(want).MatchString(got) {
			t.Errorf("find %s printed %q, want %s", args, got, want)
		}
	}
	wantRefusal(t, "find -scales 100,125 button screen", failure, "at any of -scales, in which 1.25 means 125%")
}

// wantRefusal makes a call that must end with the given status and one line that has the words.
func wantRefusal(t *testing.T, args string, status int, words string) (stdout string) {
	t.Helper()
	got, stdout, stderr := call(args, "")
	if got != status || !strings.Contains(stderr, words) || strings.Count(stderr, "\n") != 1 || status != noResult && stdout != "" {
		t.Errorf("realconv %s: status %d, %q and %q; want %d and %q", args, got, stdout, stderr, status, words)
	}
	return stdout
}

func TestFindSaysWhyNot(t *testing.T) {
	inDir(t, map[string]string{"x": "3,2,1\n", "t": "1,2,3\n", "flat": "4,4\n", "long": "1,2,3,4\n", "gap": "1,,3\n"})
	if got := wantRefusal(t, "find t x", noResult, "t is not in x: the best score is -1, at 0,0"); got != "x,y,score,rms\n" {
		t.Errorf("with no match it printed %q", got)
	}
	wantRefusal(t, "find t gap", noResult, "every window has a missing sample")
	wantRefusal(t, "find flat x", failure, "flat: template is flat")
	wantRefusal(t, "find -max-rms 0.5 flat x", noResult, "the best place is at 0,0, with a score of 0; its rms is 1.58114, and -max-rms is 0.5")
	wantRefusal(t, "find -max-rms -1 t x", wrongCall, "-max-rms is -1")
	wantRefusal(t, "find -scales 1,0 t x", wrongCall, "want positive numbers")
	wantRefusal(t, "find -scales 1,2 t x", wrongCall, "-scales applies only where both files are pictures")
	wantRefusal(t, "find long x", failure, "the template comes first")
	wantRefusal(t, "find -min-score 90 t x", wrongCall, "-min-score is 90")
	wantRefusal(t, "find -min-score NaN t x", wrongCall, "-min-score is NaN")
	wantRefusal(t, "find -limit -1 t x", wrongCall, "-limit is -1")
	wantRefusal(t, "find t x out.csv", wrongCall, "TEMPLATE and INPUT")
}
