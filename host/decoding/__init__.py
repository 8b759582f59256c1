"""From segments to pixels: the engines, and how work is shared among them."""
