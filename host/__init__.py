"""Reads, writes, checks and converts JPEG TIFFs and JPEG files."""
