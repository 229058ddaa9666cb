"""Short lessons on respiratory sounds and on how LungScope analyses them."""

from lungscope.ui.lessons import show_lesson
from lungscope.ui.shell import page

with page("Learn") as store:
    show_lesson(store)
