package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/realconv/realconv/bench/internal/release/calls"
	"github.com/realconv/realconv/internal/align/flawed"
	"github.com/realconv/realconv/match"
)

// leastFlawedSide is the least frame that has room for every flaw.
const leastFlawedSide = 64

func alignFlawsTable(r *report) error {
	pairs := max(1, pairsPerCase(r)/5)
	r.addLine("%d seeded pairs of each kind, with fractional shifts. A third are star fields, and the rest are cut from the pictures.", pairs)
	r.addLine("Right is reliable and within %v pixels. Wrong is reliable, but over %v pixels off or where no shift is right.", flawed.RightError, flawed.WrongError)
	photos, err := loadPhotos(r)
	if err != nil {
		return err
	}
	var scenes []flawed.Scene
	for _, img := range photos {
		scenes = append(scenes, flawed.NewPhoto(img))
	}
	sceneOf := func(seed int) flawed.Scene {
		if seed%3 == 2 {
			return flawed.Stars{}
		}
		return scenes[(seed-seed/3)%len(scenes)]
	}
	r.addRow("pairs", "right", "wrong", "refused", "median error of the reliable")
	for _, s := range r.sizes {
		if s.rows < leastFlawedSide {
			r.addLine("%v is too small.", s)
			continue
		}
		for _, group := range []struct {
			name  string
			kinds []flawed.Kind
		}{{"no flaw", []flawed.Kind{flawed.Clean}}, {"ordinary flaws", flawed.Ordinary}, {"unusual flaws", flawed.Unusual}, {"hard pairs", flawed.Hard}} {
			var total trial
			for _, kind := range group.kinds {
				t, err := tryKind(kind, sceneOf, s.rows, pairs)
				if err != nil {
					return err
				}
				if len(group.kinds) > 1 {
					t.addTo(r, kind.Name)
				}
				total = trial{total.Plus(t.Tally), append(total.errors, t.errors...)}
			}
			total.addTo(r, fmt.Sprintf("**%s, %v**", group.name, s))
		}
	}
	return nil
}

// A trial is a tally, and the error of each reliable answer.
type trial struct {
	flawed.Tally
	errors []float64
}

func tryKind(kind flawed.Kind, sceneOf func(seed int) flawed.Scene, side, pairs int) (t trial, err error) {
	const firstSeed = 2400 // past those on which Align's thresholds were chosen
	for seed := firstSeed; seed < firstSeed+pairs; seed++ {
		p := kind.Pair(sceneOf(seed), side, seed)
		shift, err := match.Align(p.Reference, p.Moving, nil)
		if err != nil {
			return t, err
		}
		t.Add(p, shift.Rows, shift.Cols, shift.Reliable())
		if shift.Reliable() && !p.NoShift {
			t.errors = append(t.errors, math.Hypot(shift.Rows-p.Rows, shift.Cols-p.Cols))
		}
	}
	return t, nil
}

func (t trial) addTo(r *report, label string) {
	share := func(n int) string { return formatPercent(float64(n) / float64(t.Pairs)) }
	typical := ""
	if len(t.errors) > 0 {
		typical = fmt.Sprintf("%.4f", median(t.errors))
	}
	r.addRow(label, share(t.Right), share(t.Wrong), share(t.Refused), typical)
}

func alignMemoryTable(r *report) error {
	r.addLine("Bytes allocated for each pixel of one frame, on one thread. Unrelated frames take every step that there is.")
	r.addRow("size", "star field", "with missing samples", "unrelated, with missing samples")
	for _, s := range r.sizes {
		if s.rows < leastFlawedSide {
			r.addLine("%v is too small.", s)
			continue
		}
		p, row := flawed.Clean.Pair(flawed.Stars{}, s.rows, 1), []string{s.String()}
		for _, spoil := range []func(){
			func() {},
			func() {
				for i := 0; i < len(p.Moving.Data); i += 97 {
					p.Reference.Data[i], p.Moving.Data[i] = float32(math.NaN()), float32(math.NaN())
				}
			},
			func() { slices.Reverse(p.Moving.Data) },
		} {
			spoil()
			bytes, err := allocatedBy(func() error {
				_, err := match.Align(p.Reference, p.Moving, &match.Options{Workers: 1})
				return err
			})
			if err != nil {
				return err
			}
			row = append(row, fmt.Sprintf("%.0f", bytes/float64(len(p.Moving.Data))))
		}
		r.addRow(row...)
	}
	return nil
}

func alignCases(r *report) (cases []releaseCase) {
	r.addLine("Two float32 frames of a rough landscape, with a little noise and no other flaw.")
	for _, s := range r.sizes {
		if min(s.rows, s.cols) < leastFlawedSide {
			r.addLine("%v is too small.", s)
			continue
		}
		cases = append(cases, releaseCase{s.String(), calls.Spec{Call: calls.Align, Rows: s.rows, Cols: s.cols}})
	}
	return cases
}
