"""Write sample_data/ again from the simulator: python scripts/make_samples.py [FOLDER]"""

import json
import sys
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from analysis.simulate.cases import Case, all_cases
from analysis.simulate.groups import study_cases, visit_cases
from analysis.simulate.video import chest_video


def write_case(case: Case, folder: Path) -> dict[str, str | None]:
    stem = f"simulated_{case.key}"
    sound = folder / f"{stem}.{'mp4' if case.filmed else 'flac'}"
    if case.filmed:
        sound.write_bytes(chest_video(case.pattern, sound=case.sound, rotation=90))
    else:
        soundfile.write(sound, case.sound.values, round(case.sound.rate_hz))
    truth = {
        "simulated": True,
        "offset_s": case.offset_s,
        "phases": known(case.pattern.phases),
        "crackles": known(case.crackles),
        "wheezes": known(case.wheezes),
    }
    write_json(folder / f"{stem}.truth.json", truth)
    if case.readings:
        marks = {reading.rater: known(reading.crackles) for reading in case.readings}
        write_json(folder / f"{stem}.raters.json", {"simulated": True, "crackles": marks})
    if case.offset_s is not None:
        write_flow(case, case.offset_s, folder / f"{stem}.flow.csv")
    return {
        "key": case.key,
        "title": case.title,
        "description": case.description,
        "site": case.site,
        "person": case.person,
        "day": case.day,
        "calibrated_by": case.calibrated_by,
        "location": case.location,
        "group": case.group,
        "sound": sound.name,
        "reference": None if case.offset_s is None else f"{stem}.flow.csv",
        "raters": f"{stem}.raters.json" if case.readings else None,
    }


def known(events: Iterable[Any]) -> list[dict[str, Any]]:
    return [{k: v for k, v in asdict(event).items() if v is not None} for event in events]


def write_flow(case: Case, offset_s: float, path: Path) -> None:
    """The flow as a spirometer would give it: started late, a little noisy and off zero."""
    flow = case.pattern.flow.between(offset_s, case.sound.end_s).shifted(-offset_s)
    measured = flow.values + np.random.default_rng(0).normal(0.02, 0.01, len(flow))
    rows = (f"{abs(t):.2f},{v:.3f}\n" for t, v in zip(flow.times_s, measured, strict=True))
    path.write_bytes(("Time (s),Flow (L/s)\n" + "".join(rows)).encode())


def write_json(path: Path, content: object) -> None:
    rounded = json.loads(json.dumps(content), parse_float=lambda text: round(float(text), 5))
    path.write_bytes((json.dumps(rounded, indent=1) + "\n").encode())


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    cases = (*all_cases(), *visit_cases(), *study_cases())
    write_json(folder / "samples.json", [write_case(case, folder) for case in cases])


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "sample_data")
