"""What the simulation and the board share: a VexRiscv, the chip, and the firmware in ROM."""

import subprocess
from importlib.resources import files
from pathlib import Path

from litex.soc.integration.builder import Builder, soc_directory
from litex.soc.integration.common import get_mem_data

from jpegchip.rtl_sim.litex import add_jpegchip

FIRMWARE = Path(__file__).resolve().parent / "firmware"
COMPILER = "riscv64-unknown-elf"
CLOCK_HZ = 50_000_000
# The chip's DMA would go round an L2 cache, so there is none.
OPTIONS = {"cpu_type": "vexriscv", "integrated_rom_size": 0x4000, "l2_size": 0, "with_timer": False}


def compile_firmware(include, folder):
    litex, library = Path(soc_directory), Path(str(files("jpegchip.driver") / "c"))
    cpu = litex / "cores/cpu/vexriscv"
    elf, image = folder / "firmware.elf", folder / "firmware.bin"
    command = [f"{COMPILER}-gcc", "-march=rv32im_zicsr", "-mabi=ilp32", "-Os", "-ffreestanding", "-nostdlib"]
    command += ["-Wall", "-Wextra", "-Werror", "-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"]
    command += [f"-I{library}", f"-I{files('jpegchip.hw_model.registers')}", f"-L{include}"]
    command += [f"-isystem{path}" for path in (include, cpu, litex / "software/include")]
    command += [f"-T{FIRMWARE / 'linker.ld'}", "-o", elf]
    sources = [cpu / "crt0.S", *sorted(FIRMWARE.glob("*.c")), *sorted(library.glob("*.c"))]
    subprocess.run([*command, *sources], check=True)
    subprocess.run([f"{COMPILER}-objcopy", "-O", "binary", elf, image], check=True)
    return get_mem_data(str(image), endianness="little")


def generate(soc, build, folder, **options):
    """Adds the chip, and writes the SoC's Verilog and its tools' scripts into `folder`/gateware."""
    add_jpegchip(soc, build)
    builder = Builder(soc, output_dir=folder, compile_software=False)

    def init_mems(**_):  # LiteX calls it when the headers have been written
        image = compile_firmware(Path(builder.include_dir), Path(builder.software_dir))
        soc.init_rom("rom", image, auto_size=False)

    soc.init_mems = init_mems
    builder.build(run=False, **options)
    return Path(builder.gateware_dir)
