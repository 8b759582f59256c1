"""What surrounds a simulated chip: its memory and its host."""
