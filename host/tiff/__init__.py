"""TIFF files: directories, and the segments that they point at."""
