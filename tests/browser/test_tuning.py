import tomllib

from playwright.sync_api import expect

from tests.browser.driver import choose, trace_names, upload
from tests.support import sample


def test_search_on_imported_labels_save_export_and_bench(server, page):
    breaths = b"0.5\t1.9\t1\t0\n2\t3.8\t0\t0\n"
    sound = sample("late_fine_crackles")
    page.goto(server.start().url)
    upload(
        page,
        {"name": "a.flac", "mimeType": "audio/flac", "buffer": sound.read_bytes()},
        {"name": "a.txt", "mimeType": "text/plain", "buffer": breaths},
    )
    trace_names(page)
    page.get_by_role("link", name="Tune crackle detection").click()
    expect(page.get_by_text("The learned detector makes")).to_be_visible()
    assert trace_names(page) >= {"Learned", "TVAR", "a1", "a4", "Change", "Threshold"}

    page.get_by_role("tab", name="Grid search").click()
    choose(page, "Truth", "Published breaths")
    page.get_by_role("button", name="Search", exact=True).click()
    expect(page.get_by_text("balanced accuracy 1.00")).to_be_visible()
    page.get_by_role("button", name="Use the best on this recording").click()
    expect(page.get_by_role("button", name="Use the best on this recording")).to_be_disabled()
    page.get_by_label("Name for the present settings").fill("Ward 3")
    page.get_by_role("button", name="Save", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Export as TOML").click()
    assert tomllib.loads(download.value.path().read_text())["crackles"]["detector"] == "tvar"

    page.get_by_role("link", name="Simulation bench").click()
    choose(page, "Detector and settings", "Saved: Ward 3")
    page.get_by_role("button", name="Run the bench").click()
    expect(
        page.get_by_text("inserted before the filter into ten simulated recordings")
    ).to_be_visible()
    expect(page.get_by_text("Repeated-measures ANOVA")).to_be_visible()
