"""The part of a map that is shown, and the placing of labels in it so that none overlap."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from bsslab._support.types import Flags, Floats
from bsslab.plots._theme import HALO, INK, text
from bsslab.plots._traces import Spec, dots, paths

LEAST_SPAN = 100  # metres
LETTER_WIDTH = 0.6  # as a fraction of the font size
SHORT_LABEL = 4  # letters
# Plotly's text positions, in order of preference, and the direction of each.
SIDES = {
    "top center": (0, 1),
    "bottom center": (0, -1),
    "middle right": (1, 0),
    "middle left": (-1, 0),
    "top right": (1, 1),
    "top left": (-1, 1),
    "bottom right": (1, -1),
    "bottom left": (-1, -1),
}
CORNERS = slice(4, 8)  # of SIDES
_DIRECTIONS = np.array(list(SIDES.values()))
_UNIT_VECTORS = _DIRECTIONS / np.linalg.norm(_DIRECTIONS, axis=1, keepdims=True)


class Window(NamedTuple):
    """A rectangle of the map, given by two corners in metres."""

    low: Floats
    high: Floats
    pixel: float = 1  # metres per pixel in print; a screen may show the map larger

    @classmethod
    def around(cls, points: Floats, frame: tuple[float, float], margin: float = 28) -> "Window":
        """Fit points into a frame, leaving a margin. Both are in pixels."""
        low, high, size = points.min(axis=0), points.max(axis=0), np.array(frame)
        pixel = np.max(np.maximum(high - low, LEAST_SPAN) / (size - 2 * margin))
        return cls((low + high - pixel * size) / 2, (low + high + pixel * size) / 2, pixel)

    def holds(self, points: Floats) -> Flags:
        return np.all((points >= self.low) & (points <= self.high), axis=-1)


class Label(NamedTuple):
    words: str
    anchor: Floats  # the marker's centre, or the far end of a leader line from it
    side: str
    clearance: float  # pixels between the anchor and the words; 0 at the end of a leader line
    box: int  # the row of its box in the placer


class LabelPlacer:
    """Labels markers greedily: each label takes the first position that overlaps nothing.

    Everything already drawn is kept as a box, with a centre and a half-width and half-height.
    Arguments give positions in metres, and sizes in pixels.
    """

    def __init__(
        self, window: Window, markers: Floats, radius: ArrayLike, font: float, padding: float = 0
    ) -> None:
        self.window, self.markers, self.font = window, markers, font
        self.radius = np.broadcast_to(radius, len(markers))
        self.labels: dict[int, Label] = {}  # by marker
        self._centres = self._halves = np.empty((0, 2))
        shown = window.holds(markers)
        self.reserve(markers[shown], self.radius[shown, None] + padding)

    def reserve(self, centres: Floats, half: ArrayLike) -> None:
        """Keep later labels out of a box around each centre."""
        self._centres = np.vstack([self._centres, centres])
        halves = self.window.pixel * np.broadcast_to(half, centres.shape)
        self._halves = np.vstack([self._halves, halves])

    def claim(self, centres: Floats, half: Floats, ignoring: int | None = None) -> int | None:
        """Reserve a box at the first centre where it overlaps no other, and return that index."""
        reach = self.window.pixel * half
        low, high = centres.min(axis=0) - reach, centres.max(axis=0) + reach
        near = np.all(np.abs(self._centres - (low + high) / 2) < self._halves + (high - low) / 2, 1)
        if ignoring is not None:
            near[ignoring] = False
        apart = np.abs(centres[:, None] - self._centres[near]) >= reach + self._halves[near]
        free = np.all(apart.any(axis=2), axis=1)
        free &= self.window.holds(centres - reach) & self.window.holds(centres + reach)
        if not free.any():
            return None
        self.reserve(centres[free.argmax()], half)
        return int(free.argmax())

    def label(
        self, marker: int, words: str, leaders: Sequence[float] = (), corners: bool = False
    ) -> bool:
        """Put words beside a marker, or else at the end of a leader line of one of these lengths.

        Return whether there was room. If so, the words replace any label that the marker had.
        A long label at a marker's corner could seem to name a neighbour that has no label, so
        that position is used only with `corners`.
        """
        place, radius, pixel = self.markers[marker], self.radius[marker], self.window.pixel
        lengths = np.repeat([0, *leaders], len(SIDES))[:, None]
        sides = np.arange(len(lengths)) % len(SIDES)
        if len(words) > SHORT_LABEL and not corners:
            lengths, sides = np.delete(lengths, CORNERS, axis=0), np.delete(sides, CORNERS)
        anchors = place + pixel * lengths * _UNIT_VECTORS[sides]
        half = half_size(words, self.font)
        gaps = np.where(lengths, 0, 1.25 * radius + 1)  # what plotly leaves beside a marker
        own = self.labels[marker].box if marker in self.labels else None
        k = self.claim(anchors + pixel * (half + gaps) * _DIRECTIONS[sides], half, ignoring=own)
        if k is None:
            return False
        side, clearance = list(SIDES)[sides[k]], 0 if lengths[k] else radius
        self.labels[marker] = Label(words, anchors[k], side, clearance, len(self._centres) - 1)
        if lengths[k]:
            self.reserve(np.linspace(place, anchors[k], 6)[2:-1], 1)
        return True

    def label_all(self, words: dict[int, str], leaders: Sequence[float] = ()) -> bool:
        """Label some markers, the most crowded first. Return whether all of them had room."""
        chosen = np.array(list(words))
        apart = cdist(self.markers[chosen], self.markers) / self.window.pixel
        order = chosen[np.argsort(-np.exp(-apart / 15).sum(axis=1), kind="stable")]
        placed = [self.label(marker, words[marker], leaders, corners=True) for marker in order]
        return all(placed)

    def traces(self, colour: str | list[str] = INK) -> list[Spec]:
        """Return the leader lines, and the labels."""
        labels = self.labels.values()
        lines = [
            np.array([self.markers[marker], label.anchor])
            for marker, label in self.labels.items()
            if not label.clearance
        ]
        words = dots(
            [label.anchor for label in labels],
            "Labels",
            INK,
            [2 * float(label.clearance) for label in labels],
            mode="markers+text",
            marker_opacity=0,
            text=[text(label.words) for label in labels],
            textposition=[label.side for label in labels],
            textfont_size=self.font,
            textfont_color=colour,
            textfont_shadow=HALO,
            showlegend=False,
        )
        return [paths(lines, "Leaders", INK, 0.7, showlegend=False), words]


def half_size(words: str, font: float) -> Floats:
    """Estimate half the width and height of some words, in pixels."""
    letters = sum(1 if letter < "\u2e80" else 1.7 for letter in words)  # CJK letters are wider
    return np.array([LETTER_WIDTH * font * letters + 2, 1.1 * font]) / 2
