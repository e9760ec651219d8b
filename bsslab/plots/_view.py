"""The part of a map that is on show, and the labels that have room in it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bsslab._support.checks import Flags, Floats
from bsslab.plots import _theme as theme
from bsslab.plots._positions import SIDES
from bsslab.plots._theme import Spec, text

HALO = "0 0 3px white, 0 0 3px white, 0 0 2px white"  # keeps labels legible over lines
LEAST_SPAN = 100  # metres
SHORT = 4  # letters
LETTER_WIDTH = 0.6  # of the font's size
LEADERS = (0, 16, 28, 42)  # pixels of line from a place to its label, the shortest first
_DIRECTIONS = np.array(list(SIDES.values()), dtype=float)
_UNITS = _DIRECTIONS / np.linalg.norm(_DIRECTIONS, axis=1, keepdims=True)


class View(NamedTuple):
    """A window on the map, in metres. `pixel` is for print; a screen may show it larger."""

    low: Floats
    high: Floats
    pixel: float  # metres

    @classmethod
    def around(cls, points: Floats, frame: tuple[float, float], margin: float = 28) -> "View":
        """Fit points into a frame, leaving a margin. Both are in pixels."""
        low, high, size = points.min(axis=0), points.max(axis=0), np.array(frame)
        pixel = float(np.max(np.maximum(high - low, LEAST_SPAN) / (size - 2 * margin)))
        return cls((low + high - pixel * size) / 2, (low + high + pixel * size) / 2, pixel)

    def trimmed(self, points: Floats, room: tuple[float, float]) -> "View":
        """Drop what lies beyond some pixels of room around the points."""
        spare = self.pixel * np.array(room)
        low, high = points.min(axis=0) - spare, points.max(axis=0) + spare
        return View(np.maximum(self.low, low), np.minimum(self.high, high), self.pixel)

    def holds(self, points: Floats) -> Flags:
        return np.all((points >= self.low) & (points <= self.high), axis=-1)


class Label(NamedTuple):
    words: str
    place: Floats
    anchor: Floats  # the place itself, or the far end of a line from it
    side: str
    clearance: float  # pixels around the anchor


class Page:
    """Keeps what covers a view, as boxes, so that each new label finds a clear spot."""

    def __init__(self, view: View, markers: Floats, radius: Floats | float) -> None:
        self.view = view
        shown = view.holds(markers)
        self.centres = markers[shown]
        self.halves = (view.pixel * radius * np.ones((2, len(markers)))).T[shown]

    def claim(self, centres: Floats, words: str, font: float) -> int | None:
        """Take the first of some centres where the words cover nothing, and return which."""
        half = self._half(words, font)
        low, high = centres.min(axis=0) - half, centres.max(axis=0) + half
        near = np.all((self.centres + self.halves > low) & (self.centres - self.halves < high), 1)
        apart = np.abs(centres[:, None] - self.centres[near]) >= half + self.halves[near]
        clear = np.all(apart.any(axis=2), axis=1)
        clear &= self.view.holds(centres - half) & self.view.holds(centres + half)
        if not clear.any():
            return None
        self.cover(centres[clear.argmax()], half)
        return int(clear.argmax())

    def cover(self, centres: Floats, half: Floats) -> None:
        self.centres = np.vstack([self.centres, centres])
        self.halves = np.vstack([self.halves, np.broadcast_to(half, np.shape(centres))])

    def label(
        self, place: Floats, radius: float, words: str, font: float, leaders: Sequence[float]
    ) -> Label | None:
        """Put words beside a marker, or at the end of a short line from it, if there is room."""
        pixel, lengths = self.view.pixel, np.repeat(leaders, len(SIDES))[:, None]
        sides = np.tile(np.arange(len(SIDES)), len(leaders))
        if len(words) > SHORT:  # off a corner with no line, a long label could be anyone's
            plain = (lengths[:, 0] > 0) | ~_DIRECTIONS[sides].all(axis=1)
            lengths, sides = lengths[plain], sides[plain]
        anchors = place + pixel * lengths * _UNITS[sides]
        gaps = np.where(lengths, 0, 1.25 * radius + 1)  # as plotly leaves between marker and text
        reach = self._half(words, font) + pixel * gaps
        chosen = self.claim(anchors + reach * _DIRECTIONS[sides], words, font)
        if chosen is None:
            return None
        if lengths[chosen]:
            self.cover(np.linspace(place, anchors[chosen], 6)[2:-1], np.full(2, pixel))
        side = list(SIDES)[sides[chosen]]
        return Label(words, place, anchors[chosen], side, 0 if lengths[chosen] else radius)

    def lengthened(self, label: Label, radius: float, words: str, font: float) -> Label:
        """Return a longer label in place of one on the page, if there is room for it."""
        direction = np.array(SIDES[label.side])
        gap = self.view.pixel * (1.25 * label.clearance + 1) * bool(label.clearance)
        centre = label.anchor + direction * (self._half(label.words, font) + gap)
        own = np.abs(self.centres - centre).sum(axis=1).argmin()
        half, self.halves[own] = self.halves[own].copy(), -np.inf
        if longer := self.label(label.place, radius, words, font, LEADERS[:1]):
            return longer
        self.halves[own] = half
        return label

    def _half(self, words: str, font: float) -> Floats:
        letters = sum(1 if letter < "\u2e80" else 1.7 for letter in words)  # CJK is wider
        return self.view.pixel * np.array([LETTER_WIDTH * font * letters + 2, 1.1 * font]) / 2


def xy(points: Floats) -> Spec:
    return {"x": points[:, 0].round(3).tolist(), "y": points[:, 1].round(3).tolist()}


def paths(lines: Sequence[Floats] | Floats, decimals: int = 3) -> Spec:
    """Return separate lines as one trace."""
    x: list[float | None] = []
    y: list[float | None] = []
    for line in lines:
        across, up = np.round(line, decimals).T.tolist()
        x += [*across, None]
        y += [*up, None]
    return {"x": x, "y": y, "mode": "lines", "hoverinfo": "skip"}


def label_traces(labels: Sequence[Label], font: float, colour: str | list[str]) -> list[Spec]:
    """Return the labels' lines, and their words."""
    lines = [np.array([label.place, label.anchor]) for label in labels if not label.clearance]
    words = xy(np.reshape([label.anchor for label in labels], (-1, 2))) | {
        "name": "Labels",
        "mode": "markers+text",
        "marker": {"size": [2 * label.clearance for label in labels], "opacity": 0},
        "text": [text(label.words) for label in labels],
        "textposition": [label.side for label in labels],
        "textfont": {"size": font, "color": colour, "shadow": HALO},
        "hoverinfo": "skip",
        "showlegend": False,
    }
    style = {"name": "Leaders", "line": {"color": theme.INK, "width": 0.7}, "showlegend": False}
    return [paths(lines) | style, words]
