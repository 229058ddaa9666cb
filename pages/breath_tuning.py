"""Tuning entropy, onsets and rate."""

from lungscope.ui.breath_tuning_view import show_breath_tuning
from lungscope.ui.settings import named_settings, settings_panel
from lungscope.ui.shell import chosen_review, page

with page("Tune breath detection") as store:
    review = chosen_review(store, sample="manoeuvre")
    show_breath_tuning(store, review)
    named_settings(store, review.recording)
    settings_panel(store, review.recording, ["sound", "entropy", "onsets", "rate", "reference"])
