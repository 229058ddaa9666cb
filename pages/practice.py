"""Labelling a case blind, and seeing how it went."""

from lungscope.ui.practice_view import show_practice
from lungscope.ui.shell import page

with page("Practice") as store:
    show_practice(store)
