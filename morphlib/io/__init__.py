"""Reading, thresholding and writing image files."""

from ._read import read_image
from ._threshold import binarize
from ._write import write_image

__all__ = ["binarize", "read_image", "write_image"]
