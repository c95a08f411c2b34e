"""A compiled module that does nothing. If it loads, so do the compiled library and `librt`."""

from librt.strings import BytesWriter

assert not len(BytesWriter())
