"""Reading, thresholding and writing image files."""

from morphlib.io._read import read_image
from morphlib.io._threshold import binarize
from morphlib.io._write import write_image

__all__ = ["binarize", "read_image", "write_image"]
