"""Keeps the chip's page table equal to what the guest lets the card reach."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from jpegchip.host.tools.qemu.iommu import Iommu, Run
from jpegchip.host.tools.qemu.ram import Ram
from jpegchip.hw_model.sim.pages import PAGE, PAGES, READ, WRITE, Refusal

_PHYSICAL = {Run(0, PAGES, READ | WRITE, b"")}


class Dma:
    """`map_pages` is the simulated bus's."""

    def __init__(self, ram: Ram, iommu: Iommu, map_pages: Callable[[int, NDArray[np.int64]], None]) -> None:
        self._ram, self._iommu, self._map_pages = ram, iommu, map_pages
        self._regions = ram.regions
        self._runs: set[Run] = set()
        self._bus_master = False

    def refresh(self, bus_master: bool) -> None:
        runs = self._iommu.runs() if bus_master else set()
        runs = _PHYSICAL if runs is None else runs
        kept = runs & self._runs if self._regions == self._ram.regions else set()
        for run in self._runs - kept:
            self._map_pages(run.first, np.zeros(run.pages, np.int64))
        for run in runs - kept:
            self._map_pages(run.first, self._ram.entries(*run.translations()))
        self._runs, self._regions, self._bus_master = runs, self._ram.regions, bus_master

    def explain(self, refusal: Refusal) -> str:
        kind = "write" if refusal.write else "read"
        return (
            f"the card's DMA {kind} at {refusal.address:#010x} got a bus error: {self._cause(refusal, kind)}"
        )

    def _cause(self, refusal: Refusal, kind: str) -> str:
        if not self._bus_master:
            return "bus mastering is off"
        for run in self._runs:
            if 0 <= (page := refusal.address // PAGE - run.first) < run.pages:
                if (access := run.translations()[1][page]) & (WRITE if refusal.write else READ):
                    return "the guest has no RAM there"
                if access:
                    return f"the IOMMU maps that page, but not for a {kind}"
        return "the IOMMU does not map that page"
