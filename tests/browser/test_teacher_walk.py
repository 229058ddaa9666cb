import re

from playwright.sync_api import expect

from analysis import Label
from lungscope.workspace.labels import RATER
from tests.browser.driver import settled, trace_names, upload
from tests.browser.editing import EDITOR, place_of, press, ready, saved
from tests.support import encoded, noise

CLICKS_S = (0.5, 1.0, 1.5)


def test_a_teacher_gives_a_lesson_and_a_practice_case(server, page, store, tmp_path):
    sound = noise(level=0.01)
    sound.values[[sound.index(time_s) for time_s in CLICKS_S]] = 0.5
    recording = store.recordings.add(encoded(sound.values), site="chest")
    answers = store.labels.open(recording.id, RATER, "AB")
    store.labels.add(answers, [Label(t, t, "crackle") for t in CLICKS_S], rater="AB", finish=True)
    last_edit = store.labels.last_edit(answers.id)

    def click(role, name):
        target = page.get_by_role(role, name=name, exact=True)
        target.first.wait_for()
        settled(page)
        target.click()

    page.goto(f"{server.start().url}/learn?lesson=spectrogram")
    assert trace_names(page) == {"Sound", "Spectrogram"}
    settled(page)
    page.get_by_role("slider", name="Window length").press("ArrowRight")
    expect(page.get_by_text("smears a click over 64 ms").first).to_be_visible()
    page.wait_for_function("document.querySelector('audio')?.duration > 3.9")

    click("link", "Practice")
    click("tab", "For teachers")
    click("button", "Make the practice file")
    with page.expect_download() as download:
        click("button", re.compile("Download 1 case"))
    download.value.save_as(tmp_path / "cases.zip")

    click("tab", "Practise")
    upload(page, tmp_path / "cases.zip")
    click("button", "Open the case")
    ready(page)
    settled(page)
    sent = page.evaluate(f"{EDITOR}.data")
    assert (sent["labels"], sent["suggestions"], sent["others"]) == ({}, [], [])
    for time_s in (*CLICKS_S[:2], 1.8):
        page.mouse.click(*place_of(page, time_s))
    saved(page)
    page.reload()
    ready(page)
    expect(page.locator(".counts")).to_contain_text("3 crackles labelled")
    settled(page)
    press(page, "dd")
    expect(page.get_by_text("You found 2 of 3 crackles, and made 1 false mark.")).to_be_visible()
    click("button", "Hear the next")
    page.wait_for_function("document.querySelector('audio')?.played.length > 0")

    assert [each.id for each in store.recordings.all()] == [recording.id]
    assert [each.id for each in store.labels.sets()] == [answers.id]
    assert store.labels.last_edit(answers.id) == last_edit
