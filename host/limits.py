"""What a file may ask of us. Each limit is checked before the memory or the time is spent."""

MAX_READ_BYTES = 8 << 30  # pixels that one read returns; `max_bytes` overrides it
MAX_SEGMENT_BYTES = 4 << 30  # one segment, coded or decoded; restart markers lift it
MAX_SCANS = 1000  # in one datastream
MAX_PAGES = 1_000_000
MAX_SAMPLES = 255  # of one pixel: all that a frame header can hold


def size_text(size: int) -> str:
    return f"{size / (1 << 30):,.1f} GiB" if size >= 1 << 30 else f"{size:,} bytes"
