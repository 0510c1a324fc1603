"""Writes version3.zip, a folder of small arrays as zarr-python 3 and xarray store them."""
import os
import tempfile
import zipfile

import numpy as np
import xarray
import zarr
from zarr.codecs import BloscCodec, BytesCodec, Crc32cCodec, GzipCodec, ShardingCodec, TransposeCodec, ZstdCodec


def pattern(shape, dtype):
    """The pattern() of the tests, with the planes counted by all but the last two dimensions."""
    p, r, c = np.indices((int(np.prod(shape[:-2])),) + shape[-2:])
    return ((31 * p + 7 * r + c // 3) % 101).astype(dtype).reshape(shape)


def save(name, values, chunks=(16, 24), **options):
    zarr.create_array(name, data=values, chunks=chunks, **options)


def write_arrays():
    small, large, stack = (20, 30), (130, 301), (2, 3, 20, 30)
    save("default", pattern(small, "f4"))
    save("plain", pattern(small, "i2"), compressors=None, serializer=BytesCodec(endian="big"),
         chunk_key_encoding={"name": "v2", "separator": "."})
    save("chain", pattern(small, "f2"), compressors=[ZstdCodec(checksum=True), GzipCodec(), Crc32cCodec()],
         chunk_key_encoding={"name": "default", "separator": "."})
    save("blosclz", pattern(large, "u2"), large, compressors=BloscCodec(cname="blosclz", shuffle="shuffle"))
    save("bits", pattern(large, "i4"), (130, 304), compressors=BloscCodec(cname="zstd", shuffle="bitshuffle"))
    save("transposed", pattern(stack, "u1"), (2, 2, 16, 30), filters=TransposeCodec(order=(2, 0, 3, 1)))
    save("shards", pattern(stack, "f8"), (1, 2, 8, 16), shards=(2, 2, 16, 32))
    save("index-first", pattern(small, "u8"), (8, 8), shards={"shape": (16, 32), "index_location": "start"})
    inner = ShardingCodec(chunk_shape=(4, 8), codecs=[BytesCodec(), GzipCodec()])
    zarr.create(small, store="transposed-shards", chunks=(16, 16), dtype="i1",
                codecs=[TransposeCodec(order=(1, 0)), inner])[...] = pattern(small, "i1")

    dates = np.array(["2020-01-01T00:00:00.000000001", "2021-06-01"], "M8[ns]")
    r, c = np.indices(small)
    values = pattern(stack, "f4")
    data = xarray.Dataset(
        {"t": (("time", "band", "y", "x"), np.where(values == 100, np.nan, values), {"units": "°C", "grid_mapping": "crs"})},
        {"time": dates, "band": np.array(["réd", "green", "b"], object), "code": ("band", ["r", "gg", "b"]), "height": 2.5,
         "y": 49.75 - 0.5 * np.arange(20), "x": 3.125 + 0.25 * np.arange(30), "lat": (("y", "x"), 100 * r + c),
         "crs": ((), 0, {"crs_wkt": 'GEOGCS["WGS 84",AUTHORITY["EPSG","4326"]]', "GeoTransform": "3 0.25 0 50 0 -0.5"})},
        {"title": "Ünï", "limit": float("nan")})
    data.to_zarr("xarray", encoding={"t": {"_FillValue": -9999.0}})


target = os.path.abspath(os.path.join(os.path.dirname(__file__), "version3.zip"))
with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
    os.chdir(folder)
    write_arrays()
    for name in sorted(os.path.relpath(os.path.join(d, f)) for d, _, files in os.walk(".") for f in files):
        with open(name, "rb") as file:
            archive.writestr(zipfile.ZipInfo(name), file.read(), zipfile.ZIP_DEFLATED)
