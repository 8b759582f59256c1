"""Draws sample.tif, a corner of the Mandelbrot set, and has libtiff (through Pillow) write it."""

from pathlib import Path

import numpy as np
from PIL import Image

rows, columns = np.mgrid[-1:1:768j, -4 / 3 : 4 / 3 : 1024j]
point = -0.7453 + 0.1127j + 0.006 * (columns + 1j * rows)
value, escape = np.zeros_like(point), np.zeros(point.shape)
for step in range(300):
    value = np.where(escape == 0, value * value + point, 0)
    gone = np.abs(value) > 64
    escape[gone] = step + 3 - np.log2(np.log(np.abs(value[gone])))
shade = 0.5 + 0.5 * np.cos(2.5 * np.log1p(escape)[..., None] + [0.0, 0.7, 1.4])
picture = Image.fromarray((255 * shade * (escape > 0)[..., None]).astype(np.uint8)).resize((512, 384))
path = Path(__file__).with_name("sample.tif")
picture.convert("YCbCr").save(path, compression="jpeg", quality=85)
