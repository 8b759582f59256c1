"""`jpegchip verify`: the conformance suite for somebody else's RTL."""
