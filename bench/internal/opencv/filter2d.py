"""Runs cv2.filter2D on request, over standard input and output.

The first line written is OpenCV's version. Requests:

    load ROWS COLS KROWS KCOLS   then the image and the kernel as raw float32;
                                 answered by the filtered image, likewise
    time CALLS                   answered by a line with their nanoseconds
"""
import sys
import time

import cv2
import numpy as np

requests, answers = sys.stdin.buffer, sys.stdout.buffer


def answer(data):
    answers.write(data)
    answers.flush()


def aligned(rows, cols):
    size = 4 * rows * cols
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start:start + size].view(np.float32).reshape(rows, cols)


def read(rows, cols):
    m = aligned(rows, cols)
    m[:] = np.frombuffer(requests.read(m.nbytes), np.float32).reshape(m.shape)
    return m


def run(calls):
    start = time.perf_counter_ns()
    for _ in range(calls):
        cv2.filter2D(src, -1, kernel, dst=dst, borderType=cv2.BORDER_REFLECT_101)
    return time.perf_counter_ns() - start


cv2.setNumThreads(1)
answer(f"{cv2.__version__}\n".encode())
for line in requests:
    verb, *args = line.split()
    args = [int(a) for a in args]
    if verb == b"load":
        src, kernel, dst = read(*args[:2]), read(*args[2:]), aligned(*args[:2])
        run(1)
        answer(dst.tobytes())
    else:
        answer(b"%d\n" % run(*args))
