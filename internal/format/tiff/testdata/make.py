"""Writes the files beside it, with GDAL and tifffile: python3 make.py

Their samples follow pattern(), which the tests compute for themselves.
"""
import os

import numpy as np
import tifffile
from osgeo import gdal, gdal_array, osr

os.chdir(os.path.dirname(os.path.abspath(__file__)))
gdal.UseExceptions()


def pattern(dtype, planes=1, rows=19, cols=21):
    dtype = np.dtype(dtype)
    p, r, c = np.indices((planes, rows, cols))
    n = (p * 89 + r * 31 + c * 7 + r * c * c // 5) % 251
    if dtype.kind != "u":
        n -= 125
    if dtype.kind == "f":
        return (n / 8).astype(dtype)
    return (n * {1: 1, 2: 257, 4: 65537, 8: 2**33 + 1}[dtype.itemsize]).astype(dtype)


def create(name, a, options=""):
    code = gdal_array.NumericTypeCodeToGDALTypeCode(a.dtype)
    planes, rows, cols = a.shape
    return gdal.GetDriverByName("GTiff").Create(name + ".tif", cols, rows, planes, code, options.split())


def write(name, a, options=""):
    ds = create(name, a, options)
    for p, plane in enumerate(a):
        ds.GetRasterBand(p + 1).WriteArray(plane)
    return ds


def locate(ds, transform=(500000, 30, 0, 4100000, 0, -20)):
    utm = osr.SpatialReference()
    utm.ImportFromEPSG(32611)
    ds.SetSpatialRef(utm)
    ds.SetGeoTransform(transform)
    return ds


TILED = " TILED=YES BLOCKXSIZE=16 BLOCKYSIZE=16"
write("uint8_packbits", pattern("u1"), "COMPRESS=PACKBITS BLOCKYSIZE=4")
write("uint8_lzw_long", pattern("u1", 1, 90, 100), "COMPRESS=LZW BLOCKYSIZE=90")
write("uint16_big_endian", pattern("u2", 2), "ENDIANNESS=BIG BLOCKYSIZE=5")
write("int16_lzw_chunky", pattern("i2", 2), "COMPRESS=LZW PREDICTOR=2 ENDIANNESS=BIG" + TILED)
write("uint32_separate", pattern("u4", 2), "COMPRESS=DEFLATE PREDICTOR=2 INTERLEAVE=BAND BLOCKYSIZE=8")
write("int32_bigtiff", pattern("i4"), "COMPRESS=DEFLATE BIGTIFF=YES ENDIANNESS=BIG" + TILED)
write("int64_lzw", pattern("i8"), "COMPRESS=LZW PREDICTOR=2")
write("float32_chunky", pattern("f4", 2), "COMPRESS=DEFLATE PREDICTOR=3" + TILED)
write("float32_horizontal", pattern("f4"), "COMPRESS=DEFLATE PREDICTOR=2")
write("float64_separate", pattern("f8", 2), "COMPRESS=LZW PREDICTOR=3 INTERLEAVE=BAND BIGTIFF=YES" + TILED)
tifffile.imwrite("int8_tiles.tif", pattern("i1")[0], tile=(16, 16))
tifffile.imwrite("uint64_deflate.tif", pattern("u8")[0], compression="zlib", byteorder=">")
tifffile.imwrite("float16.tif", pattern("f2")[0])
tifffile.imwrite("uint8_pages.tif", pattern("u1", 3), photometric="minisblack")
tifffile.imwrite("uint8_imagej.tif", pattern("u1", 3), imagej=True, truncate=True, metadata={"axes": "ZYX"})
with tifffile.TiffWriter("uint8_thumbnail.tif") as t:
    t.write(pattern("u1")[0])
    t.write(pattern("u1", 1, 4, 5)[0])

ds = write("uint8_overviews", pattern("u1"), "COMPRESS=DEFLATE")
gdal.SetConfigOption("GDAL_TIFF_INTERNAL_MASK", "YES")
ds.CreateMaskBand(gdal.GMF_PER_DATASET)
ds.GetRasterBand(1).GetMaskBand().WriteArray(255 * (pattern("u1")[0] % 5 != 0).astype("u1"))
ds.BuildOverviews("NEAREST", [2])

ds = create("sparse", pattern("i2"), "SPARSE_OK=YES COMPRESS=DEFLATE" + TILED)
ds.GetRasterBand(1).SetNoDataValue(-9999)
ds.GetRasterBand(1).WriteArray(pattern("i2")[0, :16, :16])

a = pattern("f4", 1, 4, 5)
a[0, 1, 2] = -3.4e38
band = (ds := locate(write("place", a))).GetRasterBand(1)
band.SetNoDataValue(-3.4e38)
band.SetUnitType("metre")
band.SetDescription("height")
band.ComputeStatistics(False)
small = pattern("u1", 1, 4, 5)
locate(write("place_rotated", small), (100, 3, 1, 200, 2, -4))
locate(write("place_point", small)).SetMetadataItem("AREA_OR_POINT", "Point")
write("place_gcps", small).SetGCPs([gdal.GCP(10 + c, 50 - r, 0, c, r) for r, c in [(0, 0), (0, 5), (4, 0)]], osr.SRS_WKT_WGS84_LAT_LONG)
band = (ds := write("scaled", pattern("i2", 1, 4, 5))).GetRasterBand(1)
band.SetScale(0.5)
band.SetOffset(10)
ds = band = None

pixels = lambda dtype, n: np.moveaxis(pattern(dtype, n, 4, 5), 0, -1)
tifffile.imwrite("photo_rgb.tif", pixels("u1", 3), photometric="rgb")
tifffile.imwrite("photo_rgba16.tif", pixels("u2", 4), photometric="rgb", extrasamples=["unassalpha"])
levels = np.arange(256, dtype="u2") * 257
tifffile.imwrite("photo_palette.tif", small[0], colormap=np.array([levels, levels[::-1], 0 * levels]))
locate(write("place_rgb", pattern("u1", 3, 4, 5)))

write("int16_zstd", pattern("i2"), "COMPRESS=ZSTD PREDICTOR=2" + TILED)
write("uint8_in_12_bits", pattern("u1", 2).astype("u2"), "NBITS=12 COMPRESS=LZW" + TILED)
write("uint8_in_24_bits", pattern("u1").astype("u4"), "NBITS=24 ENDIANNESS=BIG")
for name, planes, options in [("grey", 1, ""), ("rgb", 3, ""), ("ycbcr", 3, "PHOTOMETRIC=YCBCR" + TILED), ("four", 4, "ALPHA=UNSPECIFIED")]:
    write("jpeg_" + name, pattern("u1", planes), "COMPRESS=JPEG " + options).FlushCache()
    write("jpeg_" + name + "_want", gdal.Open("jpeg_" + name + ".tif").ReadAsArray().reshape(planes, 19, 21))

write("refused_lzma", small, "COMPRESS=LZMA")
write("refused_complex", small.astype("c8"))
