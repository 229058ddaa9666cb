"""Settings of crackle detection (Olvera-Montes et al.)."""

from dataclasses import dataclass

from analysis.settings.declare import Group, setting

# fmt: off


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
