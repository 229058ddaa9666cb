"""The samples' colouring: as a wide-band stethoscope hears an adult.

It was set by the normal recordings of ICBHI's `fit` fold; `training.compare_spectra` measures how
near it comes. The models were fitted with the plainer colouring of `breath_sound`, not with this.
Each background is a rumble of muscle and handling, which gives way to hiss.
"""

from __future__ import annotations

from analysis.simulate.sound import Colouring

CHEST = Colouring(
    breath=((5, -20), (30, 3), (55, 3), (100, -5), (200, -17), (400, -30), (600, -38), (1000, -43),
            (1500, -51), (2000, -60), (4000, -70)),
    expiration_gain=0.75,
    background=((5, -10), (25, 4), (50, -3), (100, -19), (200, -36), (400, -48), (700, -54),
                (1500, -56), (2000, -62), (4000, -65)),
    background_db=-5.0,
    heart_db=-2.0,
    level=0.06,
)  # fmt: skip
TRACHEA = Colouring(
    breath=((5, -30), (30, -8), (60, -7), (100, -13), (160, -18), (420, -22), (620, -20),
            (850, -25), (1150, -33), (1450, -31), (2000, -52), (4000, -68)),
    expiration_gain=1.5,
    # Less rumble over 100 Hz than ICBHI's: with as much, phases are marked in breath-holds.
    background=((5, -10), (25, 4), (50, -5), (100, -27), (200, -35), (400, -37), (700, -38),
                (1500, -41), (2000, -48), (4000, -56)),
    background_db=-9.0,
    heart_db=0.0,
    level=0.025,
)  # fmt: skip
