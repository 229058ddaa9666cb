"""The rate figures of docs/validation.md: python -m training.validate_rate --data FOLDER"""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis import Settings
from analysis.pipeline import Analyzer
from training.rate import Breather, paced, patients


def errors_bpm(
    breathers: Sequence[Breather], *, speed: float = 1.0, preset: str = "default"
) -> np.ndarray:
    """NaN where the rate is withheld."""
    errors = []
    for breather in breathers:
        sound = replace(breather.sound, rate_hz=breather.sound.rate_hz * speed)
        found = Analyzer(sound).rate(Settings.preset(preset), None).bpm
        errors.append(abs((found or np.nan) - speed * (breather.bpm or np.nan)))
    return np.array(errors)


def report(title: str, errors: np.ndarray) -> None:
    print(
        f"{title} ({len(errors)}): within 1/min {np.mean(errors <= 1):.1%}, "
        f"wrong by over 3/min {np.mean(errors > 3):.1%}, withheld {np.isnan(errors).mean():.1%}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.validate_rate", description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    data = parser.parse_args().data
    fitted, others = (list(paced(data / "rate", half=half)) for half in (0, 1))
    for speed in (1.0, 1.5, 2.5):
        errors = errors_bpm(fitted + others, speed=speed)
        report(f"all people, speed {speed}", errors)
        report(f"people not fitted on, speed {speed}", errors[len(fitted) :])
    report("all people, published rule", errors_bpm(fitted + others, preset="published"))
    report("ICBHI patients, check fold", errors_bpm(list(patients(data / "lung", fold="check"))))


if __name__ == "__main__":
    main()
