"""The plane in which a 3D field is drawn."""

from dataclasses import dataclass

import numpy as np

from ..fields import Array, Frame
from .style import Style

NUDGE = 1e-9  # A plane through nodes is moved by this share of the body, so that it cuts cells.
SLIVER = 100 * NUDGE  # That leaves triangles up to about this thin.


@dataclass
class Plane:
    """The default is that of a 2D frame."""

    normal: int = 2
    level: float | None = None

    @property
    def axes(self) -> list[int]:
        return [axis for axis in range(3) if axis != self.normal]

    def cut(self, frame: Frame) -> Frame:
        return frame if self.level is None else frame.section(3, self.normal, self.level)

    def triangles(self, cut: Frame) -> Array:
        """Those of a cut, without its slivers. Matplotlib widens them to a pixel, in colours that it extrapolates."""
        triangles = cut.triangles()
        if self.level is None:
            return triangles
        points = cut.points[:, self.axes]
        corners = (points / np.ptp(points, axis=0))[triangles]
        edges = corners - np.roll(corners, 1, axis=1)
        return np.array(triangles[np.abs(np.linalg.det(edges[:, :2])) > SLIVER * np.abs(edges).max(axis=(1, 2))])

    def label(self, style: Style, frame: Frame) -> str:
        if self.level is None:
            return ""
        size = np.ptp(frame.points)
        return style.amount("xyz"[self.normal], round(self.level / size, 7) * size + 0)


def most_striking_point(frames: list[Frame], name: str) -> Array:
    """Where the field is furthest from its median; of many such points, as on a heated face, the middle one."""
    departures = [np.abs(frame.values[name] - np.median(frame.values[name])) for frame in frames]
    k = int(np.argmax([departure.max() for departure in departures]))
    points = frames[k].points[departures[k] >= (1 - 1e-4) * departures[k].max()]
    return np.array(points[np.argmin(np.linalg.norm(points - points.mean(axis=0), axis=1))])


def telling_plane(frames: list[Frame], name: str, style: Style, dimension: int, point: Array | None = None) -> Plane:
    """The one asked for, or that through the point which shows most of the field's range, and is inside the body."""
    if dimension < 3:
        return Plane()
    axis, _, level = (part.strip() for part in style.cut.partition("="))
    point = most_striking_point(frames, name) if point is None else point
    low, high = frames[0].points.min(axis=0), frames[0].points.max(axis=0)
    try:
        normals = [["x", "y", "z"].index(axis)] if style.cut else [2, 1, 0]
        point = np.full(3, float(level)) if level else point
    except ValueError:
        raise ValueError(f"{style.cut} is no cut. Write, for example, y or z=0.01") from None
    scores = []
    for normal in normals:
        nudge = NUDGE * (high - low)[normal]
        is_on_surface = min(point[normal] - low[normal], high[normal] - point[normal]) < 1e3 * nudge
        for plane in (Plane(normal, point[normal] + side * nudge) for side in (1, -1)):
            cuts = [cut.values[name] for cut in map(plane.cut, frames) if len(cut.cells) > 0]
            if cuts:
                scores.append((sum(map(np.ptp, cuts)) * (0.8 if is_on_surface else 1), plane))
    if not scores:
        raise ValueError(f"the cut {style.cut} misses the body, in which {axis} runs from {low[normals[0]]:g} to "
                         f"{high[normals[0]]:g}")
    best = max(score for score, _ in scores)
    return next(plane for score, plane in scores if score >= 0.95 * best)
