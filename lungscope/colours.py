"""One colour for each thing, everywhere, from palettes that colour-blind readers tell apart."""

PHASE_COLOURS = {"inspiration": "#0072B2", "expiration": "#E69F00", "unknown": "#A0A4A8"}
CRACKLE = "#EE3377"
WHEEZE = "#33BBEE"
FLAW = "#997700"
REFERENCE = "#009E73"
SOUND = "#6E7F91"
ENTROPY = "#8C6BB1"
GUIDE = "#888888"
SERIES = (
    "#8C6BB1",
    "#44AA99",
    "#AA7744",
    "#7799CC",
    "#999933",
    "#CC6677",
)  # for lines of no fixed meaning
# Magma. Its own black is a code that Streamlit swaps for a theme colour, so it is spelled out.
HEAT = ["#050510", "#2C115F", "#721F81", "#B73779", "#F1605D", "#FEB078", "#FCFDBF"]
_BY_CRACKLES = ((5.0, "#F277A3"), (2.0, "#F7A8C4"), (0.5, "#FBD6E4"), (0.0, "#D5E8E1"))


def by_crackles(finding: tuple[float | None, bool] | None) -> str:
    """A place's colour on the chest map, by its crackles a breath. White if it has no recording."""
    if finding is None or finding[0] is None:
        return "#FFFFFF" if finding is None else "#DDDDDD"
    return next(colour for least, colour in _BY_CRACKLES if finding[0] >= least)
