package sidecar

import (
	"fmt"
	"regexp"
	"strings"
)

// cameraFields are the parts of a satellite camera's rational polynomials (RPC),
// in the order of the TIFF tag, as a _RPC.TXT file and an .RPB file name them.
var cameraFields = []struct {
	text, rpb string
	count     int
}{
	{"ERR_BIAS", "errBias", 1}, {"ERR_RAND", "errRand", 1},
	{"LINE_OFF", "lineOffset", 1}, {"SAMP_OFF", "sampOffset", 1},
	{"LAT_OFF", "latOffset", 1}, {"LONG_OFF", "longOffset", 1}, {"HEIGHT_OFF", "heightOffset", 1},
	{"LINE_SCALE", "lineScale", 1}, {"SAMP_SCALE", "sampScale", 1},
	{"LAT_SCALE", "latScale", 1}, {"LONG_SCALE", "longScale", 1}, {"HEIGHT_SCALE", "heightScale", 1},
	{"LINE_NUM_COEFF", "lineNumCoef", 20}, {"LINE_DEN_COEFF", "lineDenCoef", 20},
	{"SAMP_NUM_COEFF", "sampNumCoef", 20}, {"SAMP_DEN_COEFF", "sampDenCoef", 20},
}

var (
	cameraEndings = []string{".rpb", "_rpc.txt"}
	// cameraEntry matches "lineOffset = 4;", "lineNumCoef = (1, 0, …);" and "LINE_OFF: +4 pixels".
	cameraEntry = regexp.MustCompile(`(\w+)\s*[=:]\s*(?:\(([^)]*)\)|([^\s;]+))`)
)

// Camera returns the rational polynomials in a raster's .RPB or _RPC.TXT file, as
// the 92 values of their TIFF tag, and the name of that file if there is one.
func Camera(raster string) (values []float64, name string, err error) {
	name, text, err := beside(raster, cameraEndings...)
	if name == "" || err != nil {
		return nil, name, err
	}
	entries := map[string]string{}
	for _, m := range cameraEntry.FindAllStringSubmatch(text, -1) {
		entries[strings.ToUpper(m[1])] = m[2] + m[3]
	}
	if values = cameraOf(entries); values == nil {
		return nil, name, fmt.Errorf("the camera model in %s is ignored, since it is incomplete", name)
	}
	return values, name, nil
}

// cameraOf collects the values from entries with keys in upper case. It returns
// nil if any is missing.
func cameraOf(entries map[string]string) (values []float64) {
	const unknownError = "-1"
	for _, f := range cameraFields {
		text := entries[f.text] + " " + entries[strings.ToUpper(f.rpb)]
		for i := range f.count {
			text += " " + entries[fmt.Sprint(f.text, "_", i+1)]
		}
		words := strings.Fields(text)
		if len(words) == 0 && strings.HasPrefix(f.text, "ERR_") {
			text = unknownError
		} else if len(words) > 0 && f.count == 1 {
			text = words[0] // a unit may follow
		}
		found, ok := numbers(text)
		if !ok || len(found) != f.count {
			return nil
		}
		values = append(values, found...)
	}
	return values
}
