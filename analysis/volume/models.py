"""The five models that turn a phase's sound into litres."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from analysis.signals import Floats
from analysis.volume.calibration import Curve

FLOW = "flow"
DIMENSION, ENTROPY = "dimension", "entropy"
_STEEPEST = 12.0  # e-folds over the span of the points


@dataclass(frozen=True)
class Model:
    """A published model: a line through two points, or an exponential fitted to three."""

    title: str
    feature: str
    points: tuple[str, ...]

    def litres(self, curve: Curve, values: Floats) -> Floats:
        """NaN if the points lie straight above each other."""
        x, y = np.array([curve.points[name] for name in self.points]).T
        if np.ptp(x) == 0:
            return np.full(len(values), np.nan)
        at, x = (values - x.mean()) / np.ptp(x), (x - x.mean()) / np.ptp(x)
        if len(x) == 2:
            return np.asarray(np.polyval(np.polyfit(x, y, 1), at))

        # No exponential passes through the published point at 0 litres, so this is least squares.
        def height(rate: float) -> float:
            return float(y @ np.exp(rate * x) / np.exp(2 * rate * x).sum())

        best = minimize_scalar(
            lambda rate: ((height(rate) * np.exp(rate * x) - y) ** 2).sum(),
            bounds=(-_STEEPEST, _STEEPEST),
        )
        return np.asarray(height(best.x) * np.exp(np.minimum(best.x * at, 50)))


PUBLISHED = {
    "dimension_linear": Model("Blanket dimension, linear", DIMENSION, ("A", "B")),
    "dimension_exponential": Model("Blanket dimension, exponential", DIMENSION, ("C", "D", "E")),
    "entropy_linear": Model("Entropy, linear", ENTROPY, ("F", "B′")),
    "entropy_exponential": Model("Entropy, exponential", ENTROPY, ("F", "G", "H")),
}
TITLES = {FLOW: "Integrated flow", **{key: model.title for key, model in PUBLISHED.items()}}
