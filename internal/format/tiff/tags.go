package tiff

// A tag names a field of a directory. The numbers are those of TIFF 6.0, of
// GeoTIFF 1.1, and of the programs that they are named after.
type tag uint16

const (
	tagNewSubfileType  tag = 254
	tagSubfileType     tag = 255
	tagWidth           tag = 256
	tagLength          tag = 257
	tagBitsPerSample   tag = 258
	tagCompression     tag = 259
	tagPhotometric     tag = 262
	tagFillOrder       tag = 266
	tagDocumentName    tag = 269
	tagDescription     tag = 270
	tagMake            tag = 271
	tagModel           tag = 272
	tagStripOffsets    tag = 273
	tagOrientation     tag = 274
	tagSamplesPerPixel tag = 277
	tagRowsPerStrip    tag = 278
	tagStripByteCounts tag = 279
	tagXResolution     tag = 282
	tagYResolution     tag = 283
	tagPlanar          tag = 284
	tagPageName        tag = 285
	tagResolutionUnit  tag = 296
	tagDateTime        tag = 306
	tagArtist          tag = 315
	tagHostComputer    tag = 316
	tagPredictor       tag = 317
	tagColorMap        tag = 320
	tagTileWidth       tag = 322
	tagTileLength      tag = 323
	tagTileOffsets     tag = 324
	tagTileByteCounts  tag = 325
	tagInkSet          tag = 332
	tagExtraSamples    tag = 338
	tagSampleFormat    tag = 339
	tagJPEGTables      tag = 347
	tagXMP             tag = 700
	tagImageDepth      tag = 32997
	tagCopyright       tag = 33432
	tagPixelScale      tag = 33550
	tagMetaMorphPlanes tag = 33629
	tagIPTC            tag = 33723
	tagTiepoints       tag = 33922
	tagTransformation  tag = 34264
	tagPhotoshop       tag = 34377
	tagICCProfile      tag = 34675
	tagGeoKeys         tag = 34735
	tagGeoDoubles      tag = 34736
	tagGeoText         tag = 34737
	tagGDALMetadata    tag = 42112
	tagGDALNoData      tag = 42113
	tagImageJCounts    tag = 50838
	tagImageJData      tag = 50839
	tagRPC             tag = 50844
)

// isPrivate reports whether t is some program's own tag, which an output does not get.
func (t tag) isPrivate() bool {
	const firstPrivate = 1 << 15
	switch t {
	case tagImageDepth, tagCopyright, tagPixelScale, tagIPTC, tagTiepoints, tagTransformation, tagPhotoshop, tagICCProfile,
		tagGeoKeys, tagGeoDoubles, tagGeoText, tagGDALMetadata, tagGDALNoData, tagImageJCounts, tagImageJData, tagRPC:
		return false
	}
	return t >= firstPrivate
}

// Bits of tagNewSubfileType, and the value of the older tagSubfileType that
// means the same as the first.
const (
	subfileOverview = 1
	subfileMask     = 4
	oldOverview     = 2
)

// Values of tagPhotometric.
const (
	whiteIsZero      = 0
	blackIsZero      = 1
	rgb              = 2
	palette          = 3
	transparencyMask = 4
	separated        = 5 // inks
	yCbCr            = 6
	cieLab           = 8
	iccLab           = 9
)

// Values of tagPlanar.
const (
	chunky   = 1 // the samples of a pixel are neighbours
	separate = 2 // each sample has blocks of its own
)

// Values of tagExtraSamples.
const (
	unspecified        = 0
	premultipliedAlpha = 1
	straightAlpha      = 2
)

// Values of tagSampleFormat.
const (
	formatUnsigned     = 1
	formatSigned       = 2
	formatFloat        = 3
	formatUndefined    = 4
	formatComplexInt   = 5
	formatComplexFloat = 6
)

// Values of tagResolutionUnit.
const (
	noUnit     = 1
	inch       = 2
	centimetre = 3
)

// Values of tagFillOrder and tagOrientation.
const (
	lowBitFirst = 2
	topLeft     = 1
)

// A fieldType says how the values of a field are stored.
type fieldType uint16

const (
	typeByte      fieldType = 1
	typeText      fieldType = 2
	typeShort     fieldType = 3
	typeLong      fieldType = 4
	typeRational  fieldType = 5
	typeSByte     fieldType = 6
	typeUndefined fieldType = 7
	typeSShort    fieldType = 8
	typeSLong     fieldType = 9
	typeSRational fieldType = 10
	typeFloat     fieldType = 11
	typeDouble    fieldType = 12
	typeIFD       fieldType = 13
	typeLong8     fieldType = 16
	typeSLong8    fieldType = 17
	typeIFD8      fieldType = 18
)

// size returns the bytes of one value, or 0 if the type is unknown.
func (t fieldType) size() int {
	switch t {
	case typeByte, typeText, typeSByte, typeUndefined:
		return 1
	case typeShort, typeSShort:
		return 2
	case typeLong, typeSLong, typeFloat, typeIFD:
		return 4
	case typeRational, typeSRational, typeDouble, typeLong8, typeSLong8, typeIFD8:
		return 8
	}
	return 0
}
