"""The colour engine: planes to interleaved pixels and back."""
