"""Proves the properties in rtl_sim/formal with SymbiYosys, and shows that each fails on a planted fault."""

import argparse
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from jpegchip.rtl_sim.tools import contracts, programs
from jpegchip.rtl_sim.tools.design import PREFIX, RTL, chip_sources

FORMAL = RTL.parent / "formal"
WORK = Path("build/formal")


class Proof(NamedTuple):
    """A module of properties and the contracts within it, and faults on which they must fail."""

    top: str  # modules are named here without their prefix
    faults: list[tuple[str, str, str]]  # a module (the top has no name), a text in it, and a wrong one
    assumed: tuple[str, ...] = ()  # the contracts that bind its surroundings
    options: str = ""
    skip: int = 0  # steps in which no fault is sought, where ruling it out stalls the solver


_LOST_ENTRY = ("fifo", "read_q <= read_q + 1'b1", "read_q <= read_q + 2'd2")
_FIFO_RULES = ("no_push_when_full", "no_pop_when_empty")
_READ_FAULTS = [
    ("read_master", "10'd512 -", "10'd514 -"),
    ("read_master", "if (arready_i) arvalid_q", "arvalid_q"),
]
_WRITE_FAULTS = [
    ("write_queue", " && address == next_q", ""),
    ("write_queue", "length_q + 5'(!upper)", "length_q + 5'd2"),
    ("write_queue", "{length_q, start_q}", "{length_q, next_q}"),
    ("write_master", "<= strobe[awid_q]", "<= '1"),
    ("write_master", "<= burst[chosen].start", "<= burst[awid_q].start"),
    ("write_master", "left_q == 5'd1", "left_q == 5'd2"),
    ("write_master", "4'(burst[chosen].length - 1'b1)", "'0"),
    ("write_master", "8'(awlen_q)", "8'(awlen_q) | 8'h40"),
]
PROOFS = {
    **{
        f"fifo-{depth}": Proof("fifo_proof", [_LOST_ENTRY], _FIFO_RULES, f"-G Depth={depth}")
        for depth in (4, 8, 16, 32)
    },
    "register-port": Proof("register_port_proof", [("register_port", "if (rready_i) rvalid_q", "rvalid_q")]),
    **{
        name: Proof("read_master_proof", _READ_FAULTS + more, ("asked_for_1_to_64_beats",), options)
        for name, options, more in (
            ("read-master", "", []),
            ("read-master-128", "-G DmaBits=128 -G ReadBurst=16", [("read_master", " - 8'(odd)", "")]),
        )
    },
    "write-port": Proof(
        "write_port_proof", [("write_port", "[28:0] >=", "[28:0] >")], ("take_only_when_valid",)
    ),
    "write-master": Proof("write_master_proof", _WRITE_FAULTS),
    "write-master-128": Proof(
        "write_master_proof",
        [*_WRITE_FAULTS, ("write_queue", "joins ? strobe_q[7:0] : 8'b0", "strobe_q[7:0]")],
        options="-G DmaBits=128 -G Clients=4",
        skip=7,
    ),
    "pixel-writer": Proof(
        "pixel_writer_proof",
        [
            ("pixel_writer", "|= strays", "|= 1'b0"),
            ("pixel_writer", "tag_i.offset == '0 ?", "tag_i.offset == '1 ?"),
            ("pixel_writer", "tail_q[tag_i.chroma]", "tail_q[0]"),
            ("pixel_writer", "size_q[tag.chroma]", "size_q[tag.chroma] + 1'b1"),
        ],
        options=f"-D {contracts.OFF}",
    ),
    "pixel-start": Proof(
        "pixel_start_proof",
        [("pixel_writer", "run_i && !empty && (", "run_i && (empty || ")],
        options=f"-D {contracts.OFF}",
    ),
    # It starts from any state, in which no contract need hold.
    "buffers": Proof(
        "buffers_proof",
        [
            ("plane_writer", "plane[plane_q].size", "plane[0].size"),
            ("core", "frame.lossless && !to_pixels ?", "frame.lossless ?"),
        ],
        options=f"-D {contracts.OFF}",
    ),
    "buffers-of-lanes": Proof(
        "buffers_proof",
        [("", "lane_beat[client-1]", "lane_beat[0]")],
        options=f"-D {contracts.OFF} -G Lanes=3",
    ),
}


def prove(name, proof, fault=None):
    """SymbiYosys's verdict: PASS, FAIL (a trace from reset), UNKNOWN (not inductive) or ERROR."""
    folder = WORK / (f"{name}-fault-{proof.faults.index(fault)}" if fault else name)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    top = PREFIX + proof.top
    sources = [*chip_sources(), FORMAL / f"{top}.sv"]
    for source in sources:
        text = source.read_text()
        if fault and source.stem == (PREFIX + fault[0]).rstrip("_"):
            assert fault[1] in text, f"{source} has changed: plant another fault"
            text = text.replace(*fault[1:])
        (folder / source.name).write_text(text)
    names = [source.name for source in sources]
    script = [
        "[options]",
        *(("mode bmc", "depth 8", f"skip {proof.skip}") if fault else ("mode prove", "depth 3")),
        *("[engines]", "smtbmc yices", "[script]"),
        f"read_slang -j 1 --no-synthesis-define -D FORMAL --top {top} {proof.options} {' '.join(names)}",
        *(f"chformal -assert2assume c:*.u_{contract}.holds" for contract in proof.assumed),
        *(f"prep -top {top}", "[files]", *names),
    ]
    (folder / "proof.sby").write_text("\n".join(script) + "\n")
    helpers = {"yosys": "yosys", "smtbmc": "yosys-smtbmc", "witness": "yosys-witness"}
    options = [
        f"--{option}={programs.program(f'yowasp-{program}', 'dev')}" for option, program in helpers.items()
    ]
    command = [programs.program("yowasp-sby", "dev"), *options, "proof.sby"]
    subprocess.run(command, cwd=folder, capture_output=True, check=False)
    status = folder / "proof" / "status"
    return status.read_text().split()[0] if status.exists() else "ERROR"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="PROOF", help=", ".join(PROOFS))
    good = True
    print("| Proof | Verdict | With each planted fault | Seconds |\n|---|---|---|---:|")
    for name in parser.parse_args().names or PROOFS:
        proof, start = PROOFS[name], time.monotonic()
        verdict, planted = prove(name, proof), [prove(name, proof, fault) for fault in proof.faults]
        print(f"| {name} | {verdict} | {', '.join(planted)} | {time.monotonic() - start:.0f} |", flush=True)
        good &= (verdict, set(planted)) == ("PASS", {"FAIL"})
    if not good:
        sys.exit(f"The logs and traces are in {WORK}.")


if __name__ == "__main__":
    main()
