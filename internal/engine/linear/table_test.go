package linear

import (
	"bytes"
	"fmt"
	"go/format"
	"math/bits"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/realconv/realconv/internal/engine/tuning"
	"github.com/realconv/realconv/internal/front"
)

// This file writes the source of a tuning table, for TestCalibrate.

// tableName returns the name of a set's variable in package tuning, and of its file.
func tableName(set string) string {
	if set == "go" {
		return "portable"
	}
	return set
}

func tableFile(set string) string { return "../tuning/" + tableName(set) + ".go" }

// ratesField returns the name of a method's field in tuning.Rates.
func ratesField(m front.Method) string { return strings.ToUpper(m.String()[:1]) + m.String()[1:] }

// linuxCPU returns the name, family and model of the processor, or "".
func linuxCPU() string {
	info, _ := os.ReadFile("/proc/cpuinfo")
	m := regexp.MustCompile(`cpu family\s*: (\d+)\nmodel\s*: (\d+)\nmodel name\s*: (.+)`).FindSubmatch(info)
	if m == nil {
		return ""
	}
	return fmt.Sprintf("%s, family %s, model %s", m[3], m[1], m[2])
}

// setTerms is the inverse of workOf. It returns the values that are left over.
func setTerms(v reflect.Value, values []float64) []float64 {
	if v.Kind() == reflect.Float64 {
		v.SetFloat(values[0])
		return values[1:]
	}
	for i := range v.NumField() {
		values = setTerms(v.Field(i), values)
	}
	return values
}

// tableSource returns the file of a table. remarks are comments, by the name of a field.
func tableSource(t *testing.T, set string, table *tuning.Table, remarks map[string]string) []byte {
	var b bytes.Buffer
	var write func(name string, v reflect.Value)
	write = func(name string, v reflect.Value) {
		switch v.Kind() {
		case reflect.Struct:
			fmt.Fprintf(&b, "%s{", v.Type().Name())
			if remark := remarks[name]; remark != "" {
				b.WriteString(" // " + remark)
			}
			for i := range v.NumField() {
				name := v.Type().Field(i).Name
				fmt.Fprintf(&b, "\n%s: ", name)
				write(name, v.Field(i))
				b.WriteString(",")
			}
			b.WriteString("\n}")
		case reflect.Float64:
			fmt.Fprintf(&b, "%.3g", v.Float())
		case reflect.Int:
			shift := min(20, bits.TrailingZeros64(uint64(v.Int()))/10*10)
			if fmt.Fprint(&b, v.Int()>>shift); shift > 0 && v.Int() != 0 {
				fmt.Fprintf(&b, " << %d", shift)
			}
		default:
			fmt.Fprintf(&b, "%#v", v)
		}
	}
	fmt.Fprintf(&b, "package tuning\n\n// Calibration rewrites this file. It keeps every value but CPU and Rates, and no comment.\nvar %s = ", tableName(set))
	write("", reflect.ValueOf(*table))
	source, err := format.Source(b.Bytes())
	if err != nil {
		t.Fatal(err)
	}
	return source
}

// Calibration must lose nothing that a table holds, and must put each rate under its own name.
func TestCalibrationWritesWholeTables(t *testing.T) {
	fields := regexp.MustCompile(`\w+: +[^{\n]+,`)
	values := func(source []byte) []string {
		found := fields.FindAllString(regexp.MustCompile(`(//.*| +)`).ReplaceAllString(string(source), " "), -1)
		slices.Sort(found)
		return found
	}
	for _, set := range []string{"avx512", "avx2", "neon", "go"} {
		file, err := os.ReadFile(tableFile(set))
		if err != nil {
			t.Fatal(err)
		}
		table := *tuning.For(set)
		rates := workOf(&table.Rates.Box)
		table.Rates.Box = tuning.Box{}
		setTerms(reflect.ValueOf(&table.Rates).Elem().FieldByName(ratesField(front.Box)), rates[:])
		written, want := values(tableSource(t, set, &table, nil)), values(file)
		if len(want) == 0 {
			t.Fatalf("%s: found no fields in its file", set)
		}
		for _, field := range want {
			if !slices.Contains(written, field) {
				t.Errorf("%s: calibration would lose %s", set, field)
			}
		}
	}
}
