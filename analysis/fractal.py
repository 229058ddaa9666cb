"""Blanket fractal dimension of a stretch of sound (Reljin et al. 2015, equations 4 to 7)."""

import numpy as np
from scipy import ndimage

from analysis.compiled import compiled
from analysis.settings.breathing import FractalSettings
from analysis.signals import Floats


def blanket_dimension(samples: Floats, *, settings: FractalSettings) -> float | None:
    """From 1 for a smooth curve towards 2 for a rough one; None if there are too few samples.

    The blanket grows by 1 a step, so the result depends on `settings.scale` and on the gain.
    """
    if len(samples) < 2 * settings.steps:
        return None
    lengths = np.diff(blanket_areas(samples * settings.scale, settings.steps)) / 2
    slope = np.polyfit(np.log(np.arange(1, settings.steps + 1)), np.log(lengths), 1)[0]
    return float(1 - slope)


@compiled(fastmath=True)
def blanket_areas(samples: Floats, steps: int) -> Floats:
    """The area between the upper and lower lines after 0, 1, … `steps` steps."""
    count = len(samples)
    areas = np.zeros(steps + 1)
    for sign in (1.0, -1.0):  # the lower line is the upper line of the mirrored signal
        line, grown = sign * samples, np.empty(count)
        for step in range(1, steps + 1):
            grown[0] = max(line[0] + 1, line[1])
            grown[-1] = max(line[-1] + 1, line[-2])
            area = grown[0] + grown[-1]
            for i in range(count - 2):
                top = max(line[i + 1] + 1, max(line[i], line[i + 2]))
                grown[i + 1] = top
                area += top
            areas[step] += area
            line, grown = grown, line
    return areas


def blanket_lines(samples: Floats, *, settings: FractalSettings) -> tuple[Floats, Floats]:
    """The upper and lower lines after the last step, in the samples' own unit, for drawing."""
    upper, lower = samples * settings.scale, samples * settings.scale
    for _ in range(settings.steps):
        upper = np.maximum(upper + 1, ndimage.maximum_filter1d(upper, 3))
        lower = np.minimum(lower - 1, ndimage.minimum_filter1d(lower, 3))
    return upper / settings.scale, lower / settings.scale
