"""What each build asks of its memory, for the table in docs/integrating/soc.md."""

import io

import numpy as np
import skimage.data

from jpegchip.driver import open_device
from jpegchip.host import imread, imwrite
from jpegchip.hw_model.builds import BUILDS

PIXELS = np.tile(skimage.data.astronaut(), (2, 2, 1))
OPTIONS = {"tile": 256, "quality": 75, "subsampling": "420"}


def written(**engine):
    imwrite(file := io.BytesIO(), PIXELS, **OPTIONS, **engine)
    return file.getvalue()


def decode(device):
    data = written(engine="software")
    read = imread(io.BytesIO(data), engine="chip", device=device)
    np.testing.assert_array_equal(read, imread(io.BytesIO(data), engine="software"))


def encode(device):
    assert written(engine="chip", device=device) == written(engine="software")


def main():
    print("| Build | Work | Cycles a pixel | Bytes read a pixel | Bytes written a pixel | Bytes a cycle |")
    print("|---|---|---:|---:|---:|---:|")
    for name, build in BUILDS.items():
        works = {f"Decoding to {'RGB' if build.pixels else 'planes'}": decode}
        if build.encoder:
            works[f"Encoding from {'RGB' if build.colour else 'planes'}"] = encode
        for label, work in works.items():
            with open_device(f"model://?build={name}") as device:
                work(device)
                counters = device.counters
            read, wrote = (
                beats * build.dma_bits // 8 for beats in (counters.read_beats, counters.write_beats)
            )
            cycles = counters.active_cycles
            shown = " | ".join(f"{count / PIXELS[..., 0].size:.2f}" for count in (cycles, read, wrote))
            print(f"| `{name}` | {label} | {shown} | {(read + wrote) / cycles:.1f} |")


if __name__ == "__main__":
    main()
