"""A simulated chip as a PCI card in QEMU."""
