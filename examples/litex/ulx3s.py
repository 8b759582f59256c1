"""Generates the SoC for LiteX's stock ULX3S with an ECP5-85F, and with --route makes its bitstream."""

import argparse
import logging
import re
import shutil
import subprocess
import sys
import sysconfig

from litex_boards.targets.radiona_ulx3s import BaseSoC
from soc import CLOCK_HZ, OPTIONS, generate

from jpegchip.hw_model.builds import BUILDS

NAME = "ulx3s"


def route(folder):
    """Runs LiteX's script, with the tools of the extra `synth`. Their sandbox needs sources in `folder`."""
    yosys = folder / f"{NAME}.ys"
    for source in re.findall(r"(?m)^read_verilog (/.*)$", yosys.read_text()):
        copy = folder / source.rpartition("/")[2]
        if str(copy) != source:
            shutil.copyfile(source, copy)
    yosys.write_text(re.sub(r"(?m)^read_verilog /.*/", "read_verilog ", yosys.read_text()))
    script = (folder / f"build_{NAME}.sh").read_text()
    script = re.sub(r"(?m)^(?=yosys |nextpnr-ecp5 |ecppack )", '"$0"/yowasp-', script)
    with (folder / "route.log").open("w") as log:
        command = ["sh", "-c", script, sysconfig.get_path("scripts")]
        if subprocess.run(command, cwd=folder, stdout=log, stderr=log).returncode:
            sys.exit(f"error: no bitstream; see {log.name}")
    print(re.findall(r"Max frequency .*", (folder / "route.log").read_text())[-1])
    print(folder / f"{NAME}.bit")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", choices=BUILDS, default="decoder")
    parser.add_argument("--mhz", type=float, default=CLOCK_HZ / 1e6)
    parser.add_argument("--route", action="store_true", help="it takes many minutes")
    arguments = parser.parse_args()

    logging.disable(logging.INFO)
    soc = BaseSoC(device="LFE5U-85F", sys_clk_freq=arguments.mhz * 1e6, with_led_chaser=False, **OPTIONS)
    folder = generate(soc, arguments.build, f"build/litex/{arguments.build}-{NAME}", build_name=NAME)
    if arguments.route:
        route(folder)
    else:
        print(folder)


if __name__ == "__main__":
    main()
