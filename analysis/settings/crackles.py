"""Settings of crackle and wheeze detection."""

from dataclasses import dataclass

from analysis.settings.declare import Group, setting

# fmt: off


@dataclass(frozen=True, kw_only=True)
class CrackleSettings(Group):
    key = "crackles"
    title = "Crackles"

    detector: str = setting(
        "learned", "Detector", "learned: fitted on patients. tvar: the published detector.",
        published="tvar", choices=("learned", "tvar"))
    threshold: float = setting(
        0.35, "Crackle threshold", "The learned detector marks what it is this confident of.",
        within=(0.02, 0.99), step=0.01)
    coarse_from_ms: float = setting(
        10.0, "Coarse from", "A crackle whose two-cycle duration is this or more is coarse.",
        unit="ms", within=(5, 20), step=0.5)
    tolerance_ms: float = setting(
        3.0, "Crackle tolerance", "In tuning, a mark this near a true onset has found it.",
        unit="ms", within=(0.1, 50), step=0.5)


@dataclass(frozen=True, kw_only=True)
class WheezeSettings(Group):
    key = "wheezes"
    title = "Wheezes"

    threshold: float = setting(
        0.15, "Wheeze threshold", "A wheeze is marked where the model is this confident.",
        within=(0.02, 0.99), step=0.01)
    min_duration_ms: float = setting(
        80.0, "Shortest wheeze", "Briefer tones are not marked.",
        unit="ms", within=(30, 500), step=10)


@dataclass(frozen=True, kw_only=True)
class TvarSettings(Group):
    key = "tvar"
    title = "TVAR crackle detector"
    ascending = (("low_hz", "high_hz"),)

    threshold: float = setting(
        0.7, "TVAR threshold", "Higher gives fewer marks. The summed change of the coefficients.",
        published=0.031, within=(0.001, 10), step=0.001)
    order: int = setting(
        4, "Model order", "Number of autoregressive coefficients.",
        published=4, within=(1, 12))
    forgetting: float = setting(
        0.97, "Forgetting factor", "Closer to 1, the model remembers longer and reacts less.",
        published=0.97, within=(0.9, 0.999), step=0.001)
    window_ms: float = setting(
        4.0, "Peak window", "Within this time only the largest change is marked.",
        published=4.0, unit="ms", within=(0.5, 30), step=0.5)
    rate_hz: int = setting(
        10000, "TVAR rate", "The sound is resampled to this rate for the model.",
        published=10000, unit="Hz", within=(4000, 20000), step=500)
    low_hz: float = setting(
        100.0, "TVAR band from", "Lower edge of the FIR band-pass.",
        published=100.0, unit="Hz", within=(20, 800), step=10)
    high_hz: float = setting(
        1000.0, "TVAR band up to", "Upper edge of the FIR band-pass.",
        published=1000.0, unit="Hz", within=(300, 4500), step=50)
    fir_order: int = setting(
        500, "FIR order", "Higher gives steeper band edges and longer ringing.",
        published=500, within=(50, 2000), step=10)
