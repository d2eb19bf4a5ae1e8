"""Photographs in and out: every format becomes upright float sRGB, and keeps its depth, alpha and metadata."""

from livefx.files.stills.read import read_still
from livefx.files.stills.sniff import is_still
from livefx.files.stills.still import Still
from livefx.files.stills.write import STILL_ENDINGS, write_still

__all__ = ["STILL_ENDINGS", "Still", "is_still", "read_still", "write_still"]
