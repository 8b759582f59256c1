"""The host driver: runs JPEG datastreams on a chip behind any Bus."""
