"""Cases of arithmetic coding, and what libjpeg-turbo's programs made of them, since no binding offers it.

`python -m tests.support.arithmetic_cases` records them again, with version 3's cjpeg and jpegtran on PATH.
"""

import hashlib
import itertools
import subprocess

import numpy as np
from PIL import Image

from jpegchip.rtl_sim.suite.datastreams.turbo import turbo_jpeg
from tests.support.jpeg_edits import coded_data, from_tables_on
from tests.support.jpeg_files import RARE_JPEGS

RECORD = RARE_JPEGS / "arithmetic-digests.txt"
_COLOURS = {"gray": [], "444": ["-sample", "1x1"], "422": ["-sample", "2x1"], "420": [], "rgb": ["-rgb"]}


def cases():
    """A name, pixels, and the arguments of `imwrite`. The noise fills more than one buffer of the coder."""
    photo = np.asarray(Image.open(RARE_JPEGS / "original.png").convert("RGB")).astype(np.uint16)
    noise = np.frombuffer(hashlib.shake_128().digest(75 * 91 * 3), np.uint8).reshape(75, 91, 3)
    pictures = {"photo": (photo, 60), "noise": (noise // 128 * 255, 100), "flat": (photo[:17, :9] * 0, 1)}
    choices = itertools.product(pictures, _COLOURS, (8, 12), (False, True), (0, 3))
    for name, colour, bits, progressive, restart in choices:
        pixels, quality = pictures[name]
        pixels = pixels.astype(np.uint8) if bits == 8 else pixels.astype(np.uint16) * 16 + pixels // 16
        options = {"quality": quality, "bits": bits, "progressive": progressive, "restart": restart}
        options["colorspace" if colour in ("gray", "rgb") else "subsampling"] = colour
        label = f"{name}-{colour}-{bits}-{'progressive' if progressive else 'sequential'}-{restart}"
        yield label, pixels[..., 1] if colour == "gray" else pixels, options


def huffman_files():
    """A name and a JPEG file, for converting."""
    for name, pixels, options in cases():
        if name.endswith("sequential-0"):
            colour = (
                {"outcolorspace": "RGB"} if "rgb" in name else {"subsampling": options.get("subsampling")}
            )
            yield f"converted-{name}", turbo_jpeg(pixels, options["quality"], bits=options["bits"], **colour)


def digest(data):
    return hashlib.sha256(data).hexdigest()[:16]


def recorded():
    return dict(line.split() for line in RECORD.read_text().splitlines())


def _run(command, data):
    return subprocess.run([*command, "-arithmetic"], input=data, capture_output=True, check=True).stdout


def _record():
    for name, pixels, options in cases():
        header = b"P%d %d %d %d\n" % (3 + pixels.ndim, *pixels.shape[1::-1], 2 ** options["bits"] - 1)
        flags = "-baseline -quality {quality} -precision {bits} -restart {restart}B".format(**options).split()
        flags += _COLOURS[name.split("-")[1]] + ["-progressive"] * options["progressive"]
        data = _run(["cjpeg", *flags], header + pixels.astype(pixels.dtype.newbyteorder(">")).tobytes())
        yield f"{name} {digest(from_tables_on(data))}\n"
    for name, data in huffman_files():
        yield f"{name} {digest(coded_data(_run(['jpegtran'], data)))}\n"


if __name__ == "__main__":
    RECORD.write_text("".join(_record()))
