"""The part of the codec core that both directions share: markers, tables and the order of blocks."""
