"""How fast each simulated device decodes one 512x512 photo, once built."""

import os
import time

from jpegchip.driver import open_device
from jpegchip.hw_model.builds import BUILDS
from jpegchip.hw_model.sim.settings import Settings
from jpegchip.rtl_sim.lockstep.bus import LockStepBus
from tests.support.photos import photos

ROUNDS = 5


def cycles_a_second(device, data, seconds=0.4):
    cycles, start = 0, time.process_time()
    while (spent := time.process_time() - start) < seconds:
        cycles += device.decode(data).cycles
    return cycles / spent


def cosim_seconds(data):
    """CPU time of both processes, from opening the device to closing it."""
    start = sum(os.times()[:4])
    with open_device("cosim://") as device:
        cycles = device.decode(data).cycles if data else 0
    return cycles, sum(os.times()[:4]) - start


def main():
    photo = next(photos())
    print(f"{photo.name}, million cycles for each second of CPU time, best of {ROUNDS} rounds\n")
    print("| Build | `model://` | `rtl://` | Model / RTL | Compiled lock-step |\n|---|--:|--:|--:|--:|")
    for build in BUILDS:
        buses = f"model://?build={build}", f"rtl://?build={build}", LockStepBus(Settings(build=BUILDS[build]))
        devices = [open_device(bus) for bus in buses]
        rounds = [[cycles_a_second(device, photo.data) / 1e6 for device in devices] for _ in range(ROUNDS)]
        model, rtl, both = map(max, zip(*rounds, strict=True))
        print(f"| {build} | {model:.1f} | {rtl:.2f} | {model / rtl:.1f} | {both:.2f} |", flush=True)
    cosim_seconds(b"")
    cycles, seconds = cosim_seconds(photo.data)
    print(f"\n`cosim://`, full build: {cycles:,} cycles in {seconds:.1f} s of CPU time, start-up included")


if __name__ == "__main__":
    main()
