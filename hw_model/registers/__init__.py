"""The register map: its SystemRDL source, its generator, and the constants derived from it."""
