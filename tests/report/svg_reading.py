"""What an SVG shows, in points, whether Matplotlib wrote it or the report did."""

import base64
import io
import re
from collections import defaultdict
from functools import cache
from xml.etree import ElementTree

import numpy as np
from matplotlib.colors import to_hex
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D
from PIL import Image

PAINTS = ("fill", "stroke", "opacity", "font-size", "text-anchor")


def numbers(text):
    return np.array(re.findall(r"-?[\d.]+(?:e[-+]?\d+)?", text), float)


def link(element):
    return element.get("href") or element.get("{http://www.w3.org/1999/xlink}href")


def style_of(element):
    own = {key: value for key, value in element.items() if key.startswith(PAINTS)}
    return own | dict(re.findall(r"([\w-]+): ?([^;]+)", element.get("style", "")))


def transform_of(element):
    total = Affine2D()
    for name, values in re.findall(r"(\w+)\(([^)]*)\)", element.get("transform", ""))[::-1]:
        values = numbers(values)
        if name == "matrix":
            total = Affine2D((total + Affine2D.from_values(*values)).get_matrix())
        elif name == "rotate":
            total.rotate_deg_around(*(values[1:] if values.size > 1 else (0, 0)), values[0])
        else:
            getattr(total, name)(*values)
    return total


def corners_of(element):
    x, y, width, height = (float(element.get(key, 0)) for key in ("x", "y", "width", "height"))
    return np.array([(x, y), (x + width, y + height)])


@cache
def width_of(text):
    font = FontProperties(family="DejaVu Sans", size=100)
    return text_to_path.get_text_width_height_descent(text, font, False)[0] / 100


class Drawing:
    """``marks`` are places by their look, each with how far inside its clip and the figure it is.

    They are the corners of shapes and lines, and the middles of the lines' segments.
    """

    def __init__(self, svg):
        root = ElementTree.fromstring(svg)
        self.size = np.array([numbers(root.get(key))[0] for key in ("width", "height")])
        self.scale = self.size[0] / numbers(root.get("viewBox"))[2]
        self.named = {own.get("id"): own for own in root.iter()}
        self.marks, self.texts, self.images, self.clipped = defaultdict(list), [], [], {}
        self.read(root, {}, None)

    def read(self, element, style, clip):
        tag, style = element.tag.rpartition("}")[2], style | style_of(element)
        if name := element.get("clip-path"):
            clip = corners_of(self.named[name[5:-1]][0]) * self.scale
        if tag in ("svg", "g"):
            shifts = defaultdict(list)
            for child in element:
                if child.tag.endswith("}use"):
                    shifts[link(child), child.get("style", "")].append(child)
                else:
                    self.read(child, style, clip)
            for (name, _), uses in shifts.items():
                shape, places = self.named[name[1:]], [corners_of(use)[0] for use in uses]
                self.path(shape, style | style_of(shape) | style_of(uses[0]), clip, places)
        elif tag == "path" and element.get("d"):
            self.path(element, style, clip, [(0, 0)])
        elif tag == "text":
            self.text(element, style)
        elif tag == "image":
            data = base64.b64decode(link(element).partition(",")[2])
            pixels = np.asarray(Image.open(io.BytesIO(data)).convert("RGBA"), int)
            ends = transform_of(element).transform(corners_of(element)) * self.scale
            across, down = np.sign(ends[1] - ends[0]).astype(int)
            self.images.append((np.sort(ends, axis=0), pixels[::down, ::across], clip))

    def path(self, element, style, clip, shifts):
        shifts = np.array(shifts)[:, None]
        for piece in element.get("d").split("M")[1:]:
            corners = numbers(piece).reshape(-1, 2)
            corners = np.vstack([corners, corners[: "z" in piece.lower()]])
            corners = (corners + shifts) * self.scale
            for part, default, fewest in (("fill", "black", 3), ("stroke", "none", 2)):
                colour = style.get(part, default)
                alpha = float(style.get(f"{part}-opacity", 1)) * float(style.get("opacity", 1))
                if colour == "none" or not alpha or corners.shape[1] < fewest:
                    continue
                look, places = (part, to_hex(colour), alpha), corners
                if part == "stroke":
                    lengths = f"{style.get('stroke-width', 1)} {style.get('stroke-dasharray', '')}"
                    look += tuple((numbers(lengths) * self.scale).round(2).tolist())
                    # Matplotlib cuts a line where it leaves the figure.
                    whole = ((corners > 0) & (corners < self.size)).all(axis=2)
                    middles = (corners[:, 1:] + corners[:, :-1]) / 2
                    places = np.vstack([*corners, middles[whole[:, 1:] & whole[:, :-1]]])
                elif look[1] == "#ffffff" and (alpha < 1 or len(corners[0]) == 5):
                    continue  # backgrounds
                low, high = (0, self.size) if clip is None else clip
                places = places.reshape(-1, 2)
                depth = np.minimum(places - low, high - places).min(axis=1)
                self.marks[look].append(np.column_stack([places, depth]))
                if clip is not None:
                    self.clipped[look] = None

    def text(self, element, style):
        size = numbers(style.get("font-size") or style["font"])[0]
        share = {"start": 0, "middle": 0.5, "end": 1}[style.get("text-anchor", "start")]
        x, y = corners_of(element)[0]
        ends = [(x + (end - share) * size * width_of(element.text), y) for end in (0, 1)]
        look = element.text, round(size * self.scale, 1), to_hex(style.get("fill", "black"))
        self.texts.append((look, transform_of(element).transform(ends) * self.scale))
