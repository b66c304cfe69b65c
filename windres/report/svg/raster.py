"""The dense layers of a figure, as PNG."""

import base64
import io

import numpy as np
import pandas as pd
from matplotlib.path import Path
from PIL import Image

PIXELS_A_POINT = 2.5
_SAMPLES = 4  # across a pixel, for smooth edges


def image_of(pixels: np.ndarray) -> Image.Image:
    """Of RGBA bytes. With a palette, where one holds them, its file is small and quickly made."""
    pixels = np.ascontiguousarray(pixels)
    codes, colours = pd.factorize(pixels.view(np.uint32).ravel())
    if colours.size > 256:
        return Image.fromarray(pixels)
    return _with_palette(codes.reshape(pixels.shape[:2]), colours)


def _with_palette(codes: np.ndarray, colours: np.ndarray) -> Image.Image:
    image = Image.fromarray(codes.astype(np.uint8))
    image.putpalette(colours.tobytes(), "RGBA")
    return image


def data_uri(image: Image.Image) -> str:
    file = io.BytesIO()
    image.save(file, "png", compress_level=3)
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()


def stamped(places: np.ndarray, shape: Path, colour: np.ndarray) -> tuple[Image.Image, np.ndarray]:
    """An image with ``shape`` at each place, and its upper left corner. All are in points."""
    reach = int(np.abs(shape.vertices).max() * PIXELS_A_POINT) + 1
    side = 2 * reach + 1
    across = ((np.arange(side * _SAMPLES) + 0.5) / _SAMPLES - side / 2) / PIXELS_A_POINT
    inside = shape.contains_points(np.dstack(np.meshgrid(across, across)).reshape(-1, 2))
    cover = inside.reshape(side, _SAMPLES, side, _SAMPLES).mean(axis=(1, 3)) * colour[3]
    cells = np.floor(places * PIXELS_A_POINT).astype(np.intp)
    first = cells.min(axis=0)
    (columns, rows), (width, height) = (cells - first).T, np.ptp(cells, axis=0) + side
    clear, starts = np.ones(height * width, np.float32), rows * width + columns
    for row, column in np.argwhere(cover):
        clear[starts + (row * width + column)] *= 1 - cover[row, column]
    levels = np.rint(np.column_stack([np.tile(colour[:3], (16, 1)), np.linspace(1, 0, 16)]) * 255)
    image = _with_palette(np.rint(clear * 15).reshape(height, width), levels.astype(np.uint8))
    return image, (first - reach) / PIXELS_A_POINT
