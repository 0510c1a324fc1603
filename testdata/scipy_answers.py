"""Writes the answers that scipy_test.go checks, as JSON, one case a line.

    python3 testdata/scipy_answers.py > testdata/scipy_answers.json

Each case pairs a SciPy call with the options that docs/filtering.md gives for it.
The data are small whole numbers, so SciPy's direct sums are exact.
"""

import json

import numpy as np
import scipy
from scipy import ndimage, signal

NDIMAGE_BORDERS = ["constant", "nearest", "reflect", "mirror", "wrap"]
CONVOLVE2D_BORDERS = {"fill": "constant", "symm": "reflect", "wrap": "wrap"}
PAD_BORDERS = {"edge": "nearest", "symmetric": "reflect", "reflect": "mirror", "wrap": "wrap"}

rng = np.random.RandomState(1)


def draw(shape):
    return rng.randint(-9, 10, shape).astype(float)


def case(call, x, k, want, correlate=False, **options):
    assert np.array_equal(want, np.rint(want))
    x, k, want = (m.astype(int).tolist() for m in (x, k, want))
    return {"Call": call, "Correlate": correlate, "Options": options, "X": x, "K": k, "Want": want}


def signal_cases():
    for x_shape, k_shape in [((5, 6), (3, 3)), ((5, 6), (2, 4)), ((1, 7), (1, 4)), ((3, 2), (4, 5))]:
        x, k = draw(x_shape), draw(k_shape)
        # SciPy swaps the operands of "valid" when the kernel is the larger.
        for mode in ["full", "same"] + ["valid"] * (k.size <= x.size):
            for f in signal.convolve, signal.correlate:
                want = f(x, k, mode, method="direct")
                yield case("signal." + f.__name__, x, k, want, f is signal.correlate, Mode=mode)


def signal_2d_cases():
    x, k = draw((4, 5)), draw((2, 4))
    for boundary, border in CONVOLVE2D_BORDERS.items():
        for mode in "full", "same":
            options = {"Mode": mode, "Border": border, "Fill": 3}
            yield case("signal.convolve2d", x, k, signal.convolve2d(x, k, mode, boundary, 3), **options)
            if mode == "same":
                options["Anchor"] = {"Row": (k.shape[0] - 1) // 2, "Col": (k.shape[1] - 1) // 2}
            yield case("signal.correlate2d", x, k, signal.correlate2d(x, k, mode, boundary, 3), True, **options)


def ndimage_cases():
    for k_shape, origin in [((3, 5), (0, 0)), ((4, 2), (0, 0)), ((3, 4), (1, -2))]:
        x, k = draw((4, 5)), draw(k_shape)
        anchor = {"Row": k_shape[0] // 2 + origin[0], "Col": k_shape[1] // 2 + origin[1]}
        for border in NDIMAGE_BORDERS:
            for f in ndimage.convolve, ndimage.correlate:
                want = f(x, k, mode=border, cval=-4, origin=origin)
                options = {"Mode": "same", "Border": border, "Fill": -4, "Anchor": anchor}
                yield case("ndimage." + f.__name__, x, k, want, f is ndimage.correlate, **options)


def oversized_cases():
    """ndimage's reflect leaves its pattern under a kernel this long, so NumPy pads."""
    x, k = draw((2, 3)), draw((5, 27))
    for pad, border in PAD_BORDERS.items():
        want = signal.convolve(np.pad(x, [(2, 2), (13, 13)], pad), k, "valid", method="direct")
        yield case("numpy.pad, signal.convolve", x, k, want, Mode="same", Border=border)


def main():
    cases = [*signal_cases(), *signal_2d_cases(), *ndimage_cases(), *oversized_cases()]
    lines = ",\n".join(json.dumps(c, separators=(",", ":")) for c in cases)
    print(f'{{"SciPy":"{scipy.__version__}","Cases":[\n{lines}\n]}}')


if __name__ == "__main__":
    main()
