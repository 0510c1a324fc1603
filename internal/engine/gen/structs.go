package main

import (
	"fmt"
	"slices"
	"strings"
)

// A structType describes a generic struct of package simd whose fields all have
// the type of an element. A codelet takes its scalar operands in one of these.
type structType struct {
	name    string
	fields  []string
	example []float64 // if not nil, the values that tests give the fields
}

// structOf describes the type simd.name, which has the given fields in that order.
// Package simd does not compile if its declaration differs.
func structOf(name string, fields ...string) *structType {
	return &structType{name: name, fields: fields}
}

// forExample gives values for tests, where random ones would break the codelet's contract.
func (t *structType) forExample(values ...float64) *structType {
	t.example = values
	return t
}

// structParam declares the next parameter as a pointer to a struct.
func (c *codelet) structParam(name string, t *structType) *variable {
	v := c.param(name, pointer)
	v.pointee = t
	return v
}

// field returns a field of the struct that v points to, in every lane.
func (g *graph) field(v *variable, name string) value {
	i := slices.Index(v.pointee.fields, name)
	if i < 0 {
		panic(v.pointee.name + " has no field " + name)
	}
	return g.broadcast(v.element(i))
}

// structChecks returns Go that compiles only if every struct that a codelet takes is
// declared as described. A conversion needs the same fields in the same order.
func structChecks() string {
	var checks []string
	for _, t := range targets {
		for _, f := range t.families(float32Size) {
			for _, c := range f.codelets {
				for _, v := range c.params {
					if s := v.pointee; s != nil {
						checks = append(checks, fmt.Sprintf("_ = %s[float32](struct{ %s float32 }{})\n", s.name, strings.Join(s.fields, ", ")))
					}
				}
			}
		}
	}
	slices.Sort(checks)
	return "\n// This does not compile if a struct's fields are not those that the codelets expect.\nvar (\n" +
		strings.Join(slices.Compact(checks), "") + ")\n"
}
