package main

import "github.com/realconv/realconv"

// A table is one comparison.
type table struct {
	name    string // for -run
	title   string
	chart   string // the heading of its panel in the chart, if it has one
	sizes   []size
	measure func(*report) error
}

// tables lists every comparison, in the order of printing.
func tables() []table {
	var (
		common    = append(squares(64, 256, 512, 1024, 2048), size{480, 640}, size{1000, 1000}, fullHD)
		awkward   = []size{fullHD, {300, 451}, {872, 1000}, {1009, 1013}}
		signals   = rowsOf(64, 256, 1024, 4096, 44100, 1<<16, 1<<18)
		gaussians = squares(5, 9, 17, 33, 65, 257)
		boxes     = squares(15, 63, 255)
		singles   = append(squares(32, 64, 128, 256), size{480, 640}, fullHD)
		thin      = []size{{1, 65536}, {65536, 1}, {3, 65536}}
	)
	return []table{
		{"kernel64", "Kernel.Convolve against FFTW, float64", "Cyclic convolution, float64, against FFTW",
			common, againstFFTW(kernelPair[float64])},
		{"kernel32", "Kernel.Convolve against FFTW, float32", "Cyclic convolution, float32, against FFTW",
			common, againstFFTW(kernelPair[float32])},
		{"large", "Kernel.Convolve beyond the caches, float64", "",
			squares(4096), againstFFTW(kernelPair[float64])},
		{"avx2-64", "Kernel.Convolve with AVX2 forced, float64", "",
			common, using("avx2", againstFFTW(kernelPair[float64]))},
		{"avx2-32", "Kernel.Convolve with AVX2 forced, float32", "",
			common, using("avx2", againstFFTW(kernelPair[float32]))},
		{"awkward", "Kernel.Convolve at awkward sizes, float64", "Awkward sizes, float64, against FFTW",
			awkward, againstFFTW(kernelPair[float64])},
		{"forward64", "Forward against r2c, float64", "",
			common, againstFFTW(forwardPair[float64])},
		{"forward32", "Forward against r2c, float32", "",
			common, againstFFTW(forwardPair[float32])},
		{"round64", "Forward then Inverse against r2c then c2r, float64", "",
			common, againstFFTW(roundTripPair[float64])},
		{"round32", "Forward then Inverse against r2c then c2r, float32", "",
			common, againstFFTW(roundTripPair[float32])},
		{"rvfft64", "RVFFT then its inverse against r2c then c2r, float64", "",
			signals, againstFFTW(signalPair(realconv.RVFFT[float64], realconv.InverseRVFFT[float64]))},
		{"rvfft32", "RVFFT then its inverse against r2c then c2r, float32", "",
			signals, againstFFTW(signalPair(realconv.RVFFT[float32], realconv.InverseRVFFT[float32]))},
		{"long", "Long signals there and back, in nanoseconds a sample", "",
			rowsOf(1<<20, 2<<20, 4<<20, 6<<20, 8<<20), longSignalTable},
		{"growth", "Time over n·log₂ n, in picoseconds, float64", "", squares(1024, 2048, 4096, 8192, 16384), growthTable},
		{"inplace64", "ConvolveInPlace against two r2c, a multiply and a c2r, float64", "",
			common, againstFFTW(inPlacePair[float64])},
		{"inplace32", "ConvolveInPlace against two r2c, a multiply and a c2r, float32", "",
			common, againstFFTW(inPlacePair[float32])},
		{"thin64", "Kernel.Convolve on thin shapes, float64", "",
			thin, againstFFTW(kernelPair[float64])},
		{"thin32", "Kernel.Convolve on thin shapes, float32", "",
			thin, againstFFTW(kernelPair[float32])},
		{"tiny", "Kernel.Convolve on tiny matrices, float64", "",
			squares(8, 12, 16, 20, 28), againstFFTW(kernelPair[float64])},
		{"narrow", "Kernel.Convolve on small, narrow shapes, float64", "",
			[]size{{4, 4}, {1, 64}, {1, 1024}, {200, 5}, {1000, 3}}, againstFFTW(kernelPair[float64])},
		{"hartley", "Hartley against Hermitian: Kernel.Convolve, float64", "", common, hartleyTable},
		{"workers", "Two workers against one: Kernel.Convolve, float64", "", squares(2048), workersTable},
		{"small", "Default Workers against one on small jobs", "", squares(32, 64, 128, 256, 512), smallJobsTable},
		{"purego", "Portable Go against gonum: Kernel.Convolve, float64", "", common, using("go", gonumTable)},
		{"claims", "The paper's three claims, float64", "", squares(256, 1024, 2048), claimsTable},
		{"plan", "NewPlan, float64", "", []size{{1024, 1024}, fullHD, {1009, 1013}}, planTable},
		{"accuracy", "Accuracy", "", []size{{1024, 1024}, fullHD, {1009, 1013}}, accuracyTable},
		{"memory", "Memory", "", squares(4096), memoryTable},
		{"memory-thin", "Memory of thin matrices", "",
			[]size{{16384, 128}, {64, 65536}, {65536, 64}, {262144, 16}, {262144, 5}, {262144, 4}, {4, 262144}, {1 << 22, 4}}, thinMemoryTable},
		{"filter", "Filter against cv2.filter2D", "1080×1920 float32, by kernel, against OpenCV",
			squares(3, 5, 9, 15, 31, 63, 127, 255), withPython(openCVTable, "cv2")},
		{"gaussian", "Gaussians against cv2.GaussianBlur", "1080×1920 float32 Gaussians, by sigma, against OpenCV",
			gaussians, withPython(gaussianTable, "cv2")},
		{"gaussian-avx2", "Gaussians with AVX2 forced", "", gaussians, using("avx2", withPython(gaussianTable, "cv2"))},
		{"box", "Boxes against cv2.blur", "", boxes, withPython(boxTable, "cv2")},
		{"box-avx2", "Boxes with AVX2 forced", "", boxes, using("avx2", withPython(boxTable, "cv2"))},
		{"once", "One call of Convolve against cv2.filter2D", "", singles, withPython(onceTable, "cv2")},
		{"once-avx2", "One call with AVX2 forced", "", singles, using("avx2", withPython(onceTable, "cv2"))},
		{"large-values", "Filter with huge samples", "", squares(15, 63), hugeTable},
		{"scale", "Filter at ten times the pixels", "", squares(5, 15, 63, 255), scaleTable},
		{"denormal", "Filter with denormal weights", "", squares(31, 63), denormalTable},
		{"missing", "Filter with missing data", "", squares(3, 5, 15, 63), missingTable},
		{"signal", "Filter on long 1-D signals", "", []size{{1, 15}, {1, 255}, {1, 4095}, {255, 1}}, signalTable},
		{"release-cyclic", "Cyclic calls beside the release", "",
			append(squares(8, 64, 256, 1024), fullHD, size{1009, 1013}), besideRelease(cyclicCases)},
		{"release-small", "Small linear and one-off calls beside the release", "", squares(8, 64), besideRelease(callCases)},
		{"release-filter", "Filter.Apply beside the release", "", squares(3, 5, 9, 15, 31, 63, 127, 255), besideRelease(applyCases)},
		{"release-signal", "Long signals beside the release", "", []size{{1, 15}, {1, 255}, {1, 4095}, {255, 1}}, besideRelease(applyCases)},
		{"release-bands", "Filter in place and Stream beside the release", "", squares(3, 15, 63, 255), besideRelease(bandCases)},
		{"release-blur", "imageconv.Blur beside the release", "", []size{fullHD}, besideRelease(blurCases)},
		{"neon", "Estimated cycles of cyclic calls on NEON", "", squares(256), neonTable(neonCyclicCases)},
		{"neon-filters", "Estimated cycles of filters on NEON", "", []size{{128, 1024}}, neonTable(neonFilterCases)},
		{"deblur", "Deblurring against scikit-image", "", squares(1024), withPython(deblurSpeedTable, "skimage.restoration")},
		{"deblur-quality", "Quality of deblurring, beside scikit-image", "", squares(512), withPython(deblurQualityTable, "skimage.restoration")},
		{"deblur-faults", "Deblurring of clean, compressed and incomplete data", "", squares(512), deblurFaultsTable},
		{"deblur-real", "Deblurring with a measured psf, on a sky, and of a rounded gradient", "", squares(512), deblurRealTable},
		{"volume", "Package volume against SciPy", "", squares(256), withPython(volumeTable, "scipy.signal", "scipy.ndimage")},
		{"volume-fftw", "Package volume against FFTW's transforms in three dimensions", "", squares(256), volumeFFTWTable},
		{"volume-depth", "Package volume at ten times the depth", "", squares(256), volumeDepthTable},
		{"volume-lucy", "RichardsonLucyVolume against scikit-image", "", squares(128), withPython(volumeLucyTable, "skimage.restoration")},
		{"layouts", "The command at ten times the bands, planes or columns", "", squares(512), layoutTable},
		{"create", "Memory of raster.Create with Filter.Stream", "", squares(32768), createTable},
		{"geotiff", "The command on a GeoTIFF, beside a copy by gdal_translate", "", squares(8192), geoTIFFTable},
		{"zstd", "The zstd decoder beside the zstd command", "", squares(512), zstdTable},
		{"auto", "Auto against the best of the four methods", "",
			[]size{{48, 48}, {300, 451}, fullHD, {1, 1 << 18}}, autoTable},
		{"pictures", "imageconv.Blur against cv2.GaussianBlur", "", []size{fullHD}, withPython(pictureTable, "cv2")},
		{"picture-filter", "imageconv.Filter against OpenCV, into a reused picture", "",
			[]size{fullHD}, withPython(pictureFilterTable, "cv2")},
		{"picture-types", "imageconv.Filter on each type of picture", "", []size{fullHD}, pictureTypesTable},
		{"picture-part", "imageconv.Filter on a part of a picture, and its memory", "", []size{{4000, 6000}}, picturePartTable},
		{"avx2-pictures", "imageconv.Blur with AVX2 forced", "", []size{fullHD}, using("avx2", withPython(pictureTable, "cv2"))},
		{"png", "The command from PNG to PNG, beside the release and vips", "", []size{{3000, 4000}}, pngTable},
		{"blur", "imageconv.Blur against imaging.Blur", "", []size{{3000, 4000}}, blurTable},
		{"find", "match.FindImage against cv2.matchTemplate", "", squares(32, 128), withPython(findTable, "cv2")},
		{"find-cases", "match.FindImage on harder cases", "", squares(32, 128), findCasesTable},
		{"find-scale", "match.FindImage at ten times the pixels", "", squares(32), findScaleTable},
		{"find-errors", "Errors of match.Scores, beside OpenCV", "", squares(8), withPython(scoreErrorTable, "cv2")},
		{"finder", "match.Finder against cv2.matchTemplate", "", squares(32), withPython(finderTable, "cv2")},
		{"finder-text", "match.Finder on buttons with real text", "", []size{{28, 88}}, withPython(buttonTable, "PIL.ImageDraw", "PIL.ImageFont")},
		{"find-ties", "match.FindImage where nearly every place ties", "", squares(4, 64), findTiesTable},
		{"align-flaws", "match.Align on flawed frames", "", squares(128), alignFlawsTable},
		{"align-memory", "Memory of match.Align", "", squares(512, 1024), alignMemoryTable},
		{"release-align", "match.Align beside the release", "", squares(64, 128, 256, 1024), besideRelease(alignCases)},
		{"align", "match.Align against phase correlation", "", squares(256, 1024), withPython(alignTable, "cv2", "skimage.registration")},
		{"align-errors", "Errors of match.Align, beside phase correlation", "",
			[]size{{64, 64}, {75, 101}, {128, 128}}, withPython(alignErrorTable, "cv2", "skimage.registration")},
	}
}
