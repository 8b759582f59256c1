"""JPEG datastreams on the host: tables, the software codec, resampling and colour."""
