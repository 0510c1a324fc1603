package zarr

import (
	"bytes"
	"cmp"
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/realconv/realconv/internal/format"
)

// The attributes of the CF conventions that say how samples stand for values.
const (
	scaleKey    = "scale_factor"
	zeroKey     = "add_offset"
	unsignedKey = "_Unsigned"
	fillKey     = "_FillValue"
	missingKey  = "missing_value"
	rangeKey    = "valid_range"
	minKey      = "valid_min"
	maxKey      = "valid_max"
)

var packingKeys = []string{scaleKey, zeroKey, unsignedKey, fillKey, missingKey}

const mostMissingValues = 64

// numbers returns an attribute that is a number or a list of them.
func (a *array) numbers(key string) ([]format.NoData, error) {
	return numbersIn(a.attributes, key, a.dtype)
}

func numbersIn(attributes object, key string, t dtype) (numbers []format.NoData, err error) {
	list := get[[]json.RawMessage](attributes, key)
	if list == nil {
		list = []json.RawMessage{attributes[key]}
	}
	for _, raw := range list {
		if n, err := parseNumber(raw, t); err != nil {
			return nil, err
		} else if n != "" {
			numbers = append(numbers, n)
		}
	}
	return numbers, nil
}

// packing returns how the samples of an array of numbers give its values, less what is missing.
func (a *array) packing(warn func(string, ...any)) format.Encoding {
	e, _ := a.dtype.encoding()
	switch unsigned := strings.ToLower(strings.Trim(string(a.attributes[unsignedKey]), `"`)); {
	case unsigned == "true" && a.dtype.kind == 'i':
		e.Type, _ = format.TypeOf('u', a.dtype.size)
	case unsigned == "false" && a.dtype.kind == 'u':
		e.Type, _ = format.TypeOf('i', a.dtype.size)
	}
	factor := func(key string) float64 {
		switch numbers, err := a.numbers(key); {
		case err == nil && len(numbers) == 0:
		case err == nil && len(numbers) == 1 && isFinite(numbers[0].Float()) && (key != scaleKey || numbers[0].Float() != 0):
			return numbers[0].Float()
		default:
			warn("its %s is not applied: it is not one usable number", key)
		}
		return 0
	}
	e.Scale, e.Zero = factor(scaleKey), factor(zeroKey)
	return e
}

func isFinite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// reinterpret returns a stored sample as type t, which _Unsigned has given its bits.
// So −1 in an int8 is 255.
func (a *array) reinterpret(sample format.NoData, t format.Type) format.NoData {
	stored, _ := a.dtype.encoding()
	if sample.Fits(t) || !sample.Fits(stored.Type) {
		return sample
	}
	var word uint64
	for _, b := range slices.Backward(sampleOf(format.Encoding{Type: stored.Type}, sample)) {
		word = word<<8 | uint64(b)
	}
	if spare := 64 - 8*t.Size(); t.Kind() == 'i' {
		return format.NoData(strconv.FormatInt(int64(word<<spare)>>spare, 10))
	}
	return format.NoData(strconv.FormatUint(word, 10))
}

// fillIsMissing reports whether the fill value also stands for a missing sample. To
// zarr-python it never does, and it is 0 by default. To GDAL it always does. To
// xarray it does in version 2 only. Those two name the dimensions.
func (a *array) fillIsMissing() bool {
	if a.version == 2 || a.dimensions == nil {
		return a.dimensions != nil
	}
	hasGDALsNames := slices.Equal(a.dimensions[max(0, len(a.dimensions)-2):], []string{"Y", "X"})
	byGDAL := a.attributes[systemKey] != nil || hasGDALsNames && a.fill.Float() != 0
	return byGDAL && a.attributes[fillKey] == nil && a.attributes[recordKey] == nil
}

// missingValues returns the different samples of type t that stand for a missing one.
// NaN needs no declaring, and is returned only if it is declared and no other is.
func (a *array) missingValues(t format.Type, warn func(string, ...any)) (values []format.NoData) {
	var declared []format.NoData
	if a.fillIsMissing() && a.fill != "" {
		declared = append(declared, a.fill)
	}
	for _, key := range []string{fillKey, missingKey} {
		numbers, err := a.numbers(key)
		if err != nil || len(numbers) > mostMissingValues {
			warn("its %s is not applied: it is not a number or a list of up to %d", key, mostMissingValues)
			continue
		}
		declared = append(declared, numbers...)
	}
	if v := a.fill.Float(); a.dimensions != nil && declared == nil && v != 0 && v == v {
		warn("its fill value %s is read as data, as xarray reads it; if it means missing, give -nodata", a.fill)
	}
	e := format.Encoding{Type: t}
	for _, v := range declared {
		v = a.reinterpret(v, t)
		isNew := !slices.ContainsFunc(values, func(old format.NoData) bool { return bytes.Equal(sampleOf(e, old), sampleOf(e, v)) })
		if v.Fits(t) && isNew {
			values = append(values, v)
		}
	}
	if values == nil && slices.Contains(declared, "nan") {
		return []format.NoData{"nan"}
	}
	return values
}

// sampleOf returns the bytes in which e stores a sample, which is NaN if it does not fit.
func sampleOf(e format.Encoding, sample format.NoData) []byte {
	bits, fits := sample.Bits(e.Type)
	if !fits && e.Type.Kind() == 'f' {
		bits = math.MaxUint64 // a NaN of any size
	}
	stored := make([]byte, e.Type.Size())
	for i := range stored {
		stored[i] = byte(bits >> (8 * i))
	}
	if e.Order == format.BigEndian {
		slices.Reverse(stored)
	}
	return stored
}

// mergeMissing changes each sample that is one of the others to the first missing
// value, which is the only one that an Encoding knows.
func mergeMissing(chunk, first []byte, others [][]byte) {
	for _, other := range others {
		for sample := range slices.Chunk(chunk, len(first)) {
			if sample[0] == other[0] && string(sample) == string(other) {
				copy(sample, first)
			}
		}
	}
}

// validRange returns the attributes that bound the valid samples of an array that is
// packed as from, rewritten for one that is packed as to.
func (a *array) validRange(from, to format.Encoding) object {
	bounds := object{}
	reversed := cmp.Or(from.Scale, 1)*cmp.Or(to.Scale, 1) < 0
	for key, opposite := range map[string]string{rangeKey: rangeKey, minKey: maxKey, maxKey: minKey} {
		numbers, _ := a.numbers(key)
		if len(numbers) == 0 {
			continue
		}
		// A bound has the type of the samples, unless its writer has unpacked it already.
		isUnpacked := a.dtype.kind != 'f' && bytes.ContainsAny(a.attributes[key], ".eE")
		if from.Type == to.Type && from.Scale == to.Scale && from.Zero == to.Zero && a.attributes[unsignedKey] == nil {
			bounds[key] = a.attributes[key]
			continue
		}
		var texts []string
		for _, number := range numbers {
			v := number.Float()
			if !isUnpacked {
				v = from.Zero + float64(cmp.Or(from.Scale, 1)*a.reinterpret(number, from.Type).Float())
			}
			texts = append(texts, string(numberJSON((v-to.Zero)/cmp.Or(to.Scale, 1), to.Type)))
		}
		if reversed && !isUnpacked {
			slices.Reverse(texts)
			key = opposite
		}
		if bounds[key] = json.RawMessage(texts[0]); len(texts) > 1 {
			bounds[key] = json.RawMessage("[" + strings.Join(texts, ",") + "]")
		}
	}
	return bounds
}

// validValues returns the bounds of the valid values of an array that is packed so, or nil if it has none.
func (a *array) validValues(packing format.Encoding) *[2]float64 {
	bounds := a.validRange(packing, format.Encoding{Type: format.Float64})
	if len(bounds) == 0 {
		return nil
	}
	valid := [2]float64{math.Inf(-1), math.Inf(1)}
	for end, key := range []string{minKey, maxKey} {
		if both, _ := numbersIn(bounds, rangeKey, dtypeOf(format.Float64)); len(both) == 2 {
			valid[end] = both[end].Float()
		} else if one, _ := numbersIn(bounds, key, dtypeOf(format.Float64)); len(one) == 1 {
			valid[end] = one[0].Float()
		}
	}
	return &valid
}

// numberJSON returns v as Python would write a number of type t. Zarr has strings for those that JSON lacks.
func numberJSON(v float64, t format.Type) json.RawMessage {
	switch {
	case v != v:
		return jsonOf("NaN")
	case math.IsInf(v, 1):
		return jsonOf("Infinity")
	case math.IsInf(v, -1):
		return jsonOf("-Infinity")
	case t.Kind() != 'f':
		return json.RawMessage(format.NoDataOf(math.Round(v)))
	}
	text := string(format.NoDataOf(v))
	if !strings.ContainsAny(text, ".e") {
		text += ".0"
	}
	return json.RawMessage(text)
}

// missingJSON returns the fill value under which an absent chunk reads as missing, or nil if there is none.
func missingJSON(e format.Encoding) json.RawMessage {
	v := e.NoData.Float()
	switch fits := e.NoData.Fits(e.Type); {
	case e.Type.Kind() != 'f' && !fits:
		return nil
	case e.Type.Kind() != 'f':
		if n, err := strconv.ParseInt(string(e.NoData), 10, 64); err == nil {
			return strconv.AppendInt(nil, n, 10)
		} else if n, err := strconv.ParseUint(string(e.NoData), 10, 64); err == nil {
			return strconv.AppendUint(nil, n, 10)
		}
	case !fits:
		return jsonOf("NaN")
	case math.IsInf(v, 0):
		return numberJSON(v, e.Type)
	case e.Type == format.Float32:
		v = float64(float32(max(-math.MaxFloat32, min(v, math.MaxFloat32))))
	}
	return json.RawMessage(format.NoDataOf(v))
}
