package match_test

import (
	"context"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"log"
	"math"

	"github.com/realconv/realconv"
	"github.com/realconv/realconv/match"
)

// A button and its greyed-out twin score alike. RMS tells them apart.
func ExampleFindImage() {
	button := func(face color.Color) image.Image {
		b := image.NewRGBA(image.Rect(0, 0, 40, 20))
		draw.Draw(b, b.Rect, image.NewUniform(face), image.Point{}, draw.Src)
		draw.Draw(b, image.Rect(8, 7, 32, 13), image.White, image.Point{}, draw.Src)
		return b
	}
	enabled, disabled := button(color.RGBA{55, 105, 205, 255}), button(color.RGBA{175, 195, 235, 255})
	screen := image.NewRGBA(image.Rect(0, 0, 320, 200))
	draw.Draw(screen, screen.Rect, image.White, image.Point{}, draw.Src)
	draw.Draw(screen, disabled.Bounds().Add(image.Pt(30, 160)), disabled, image.Point{}, draw.Src)
	draw.Draw(screen, enabled.Bounds().Add(image.Pt(250, 160)), enabled, image.Point{}, draw.Src)

	matches, err := match.FindImage(screen, enabled, 0.9, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, m := range matches {
		fmt.Printf("%v score %.2f, RMS %.2f\n", m.Bounds, m.Score, m.RMS)
	}
	// Output:
	// (250,160)-(290,180) score 1.00, RMS 0.00
	// (30,160)-(70,180) score 1.00, RMS 0.31
}

// A Finder finds a glyph in any colour, at each scale that it is given.
func ExampleFinder() {
	// plus draws a plus sign whose arms are so many pixels thick.
	plus := func(dst draw.Image, at image.Point, thick int, ink color.Color) {
		for _, bar := range []image.Rectangle{image.Rect(1, 3, 6, 4), image.Rect(3, 1, 4, 6)} {
			draw.Draw(dst, image.Rectangle{bar.Min.Mul(thick), bar.Max.Mul(thick)}.Add(at), image.NewUniform(ink), image.Point{}, draw.Src)
		}
	}
	icon := image.NewNRGBA(image.Rect(0, 0, 28, 28)) // transparent
	plus(icon, image.Point{}, 4, color.Black)

	screen := image.NewRGBA(image.Rect(0, 0, 320, 200))
	draw.Draw(screen, screen.Rect, image.NewUniform(color.Gray{40}), image.Point{}, draw.Src)
	plus(screen, image.Pt(30, 50), 4, color.White)
	plus(screen, image.Pt(200, 120), 5, color.RGBA{90, 200, 250, 255})

	finder, err := match.NewFinder([]image.Image{icon}, []float64{1, 1.25, 1.5}, nil)
	if err != nil {
		log.Fatal(err)
	}
	hits, err := finder.Find(context.Background(), screen, 0.9)
	if err != nil {
		log.Fatal(err)
	}
	for _, h := range hits {
		fmt.Printf("template %d at %v, scale %v\n", h.Template, h.Bounds.Min, h.Scale)
	}
	// Output:
	// template 0 at (30,50), scale 1
	// template 0 at (200,120), scale 1.25
}

// NaN masks the corners of the template, so the clutter there does not count.
func ExampleFind() {
	nan := math.NaN()
	cross := realconv.Matrix[float64]{Rows: 3, Cols: 3, Data: []float64{
		nan, 1, nan,
		1, 5, 1,
		nan, 1, nan,
	}}
	x := realconv.Matrix[float64]{Rows: 4, Cols: 6, Data: []float64{
		0, 3, 0, 0, 0, 0,
		0, 0, 9, 1, 7, 0,
		2, 0, 1, 5, 1, 0,
		0, 0, 8, 1, 6, 0,
	}}
	best, err := match.Find(x, cross, -1, &match.Options{Limit: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%+v\n", best)
	// Output: [{Bounds:(2,1)-(5,4) Score:1 RMS:0}]
}

func ExampleScores() {
	x := realconv.Matrix[float32]{Rows: 1, Cols: 5, Data: []float32{5, 5, 5, 7, 9}}
	rise := realconv.Matrix[float32]{Rows: 1, Cols: 3, Data: []float32{1, 2, 3}}
	scores, err := match.Scores(x, rise, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", scores.Row(0))
	// Output: [0.000 0.866 1.000]
}

func ExampleAlign() {
	// stars draws three stars, moved down and right.
	stars := func(down, right float64) realconv.Matrix[float64] {
		m := realconv.NewMatrix[float64](64, 64)
		for i := range m.Data {
			for _, star := range [][2]float64{{20, 25}, {33, 45}, {44, 30}} {
				d := math.Hypot(float64(i/m.Cols)-star[0]-down, float64(i%m.Cols)-star[1]-right)
				m.Data[i] += math.Exp(-d * d / 8)
			}
		}
		return m
	}
	shift, err := match.Align(stars(0, 0), stars(3.25, -7.4), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f down, %.2f right, reliable: %t\n", shift.Rows, shift.Cols, shift.Reliable())
	// Output: 3.25 down, -7.40 right, reliable: true
}
