"""Writes the answers that volume_test.go checks, as JSON, one case a line.

    python3 volume/testdata/answers.py > volume/testdata/answers.json
"""
import json

import numpy as np
import scipy
from scipy import ndimage, signal

rng = np.random.default_rng(1)
x = rng.integers(-9, 10, (5, 6, 7)).astype(float)
even = rng.integers(-4, 5, (4, 2, 3)).astype(float)
odd = rng.integers(-4, 5, (3, 5, 3)).astype(float)


def case(call, want, k=None, mode="same", border="constant", fill=0, sigmas=None):
    return {"Call": call, "Mode": mode, "Border": border, "Fill": fill, "Sigmas": sigmas,
            "K": None if k is None else k.astype(int).tolist(), "Want": want.tolist()}


cases = [case("signal.convolve", signal.convolve(x, even, mode, "direct").astype(int), even, mode)
         for mode in ("full", "same", "valid")]
cases += [case("ndimage.convolve", ndimage.convolve(x, odd, mode=border, cval=2).astype(int), odd, border=border, fill=2)
          for border in ("constant", "nearest", "reflect", "mirror", "wrap")]
cases += [case("ndimage.gaussian_filter", ndimage.gaussian_filter(x, (2, 0.7, 1), mode=border).round(14), border=border, sigmas=(2, 0.7, 1))
          for border in ("reflect", "constant")]

print('{"Version": "%s", "X": %s, "Cases": [' % (scipy.__version__, json.dumps(x.astype(int).tolist(), separators=(",", ":"))))
print(",\n".join(json.dumps(c, separators=(",", ":")) for c in cases))
print("]}")
