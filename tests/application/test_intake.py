import io
import zipfile

import numpy as np
import pytest

from analysis.io import archive
from analysis.io.source import Source
from lungscope.intake import add_arrivals, add_uploads, sort_out
from lungscope.review import review
from tests.support import encoded, noise, sample

FLOW = sample("video", "flow.csv").read_bytes()


def sound(seed):
    return encoded(noise(3, seed=seed).values).content


def zipped(entries):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in entries.items():
            file.writestr(name, content)
    return Source("study.zip", buffer.getvalue())


def test_a_zip_is_paired_by_name_and_one_bad_file_stops_nothing(store, tmp_path):
    entries = {
        "day1/take.wav": sound(1),
        "day2/take.wav": sound(2),
        "day2/TAKE_flow.csv": FLOW,
        "copy.wav": sound(1),
        "../../130_1p3_Tc_mc_Meditron.wav": sound(3),
        "labels/130_1p3_Tc_mc_Meditron.txt": b"0\t2\t1\t0\n",
        "41267028_0.3_0_p3_2718.wav": sound(4),
        "broken.wav": b"RIFF....",
        "stray.csv": FLOW,
        "__MACOSX/._take.wav": b"junk",
        "inner.zip": zipped({"a": b"b"}).content,
    }
    intake = add_uploads(store, [zipped(entries)], site=None)
    assert [
        (r.name, r.person, r.site, bool(r.reference)) for r in store.recordings.all()[::-1]
    ] == [
        ("take.wav", None, None, False),
        ("take.wav", None, None, True),
        ("130_1p3_Tc_mc_Meditron.wav", "ICBHI 130", "trachea", False),
        ("41267028_0.3_0_p3_2718.wav", "SPRSound 41267028", "chest", False),
    ]
    assert [label_set.recording_id for label_set in store.labels.sets()] == [3]
    assert intake.duplicates == ["copy.wav is already here, as take.wav."]
    assert sorted(problem.split()[0] for problem in intake.problems) == [
        "broken.wav",
        "inner.zip",
        "stray.csv",
    ]
    assert [path.name for path in tmp_path.iterdir()] == ["workspace"]


@pytest.mark.parametrize(
    ("limit", "cause"), [("MAX_ENTRIES", "holds 2 files"), ("MAX_FILE_MB", "larger than")]
)
def test_a_zip_past_a_limit_is_refused(monkeypatch, limit, cause):
    monkeypatch.setattr(archive, limit, 1)
    assert cause in sort_out([zipped({"a": bytes(2**21), "b": sound(1)})])[1][0]


def test_a_cut_off_zip_is_named():
    assert (
        "damaged or cut-off ZIP"
        in sort_out([Source("a.zip", zipped({"a": sound(1)}).content[:900])])[1][0]
    )


def test_one_channel_can_be_the_reference(store):
    times_s = noise(12).times_s
    breathing = np.sin(2 * np.pi * times_s / 3)
    (arrival,), _ = sort_out([encoded(np.c_[0.5 * breathing, noise(12).values * breathing])])
    arrival.choices["reference_channel"] = 1
    (recording,) = add_arrivals(store, [arrival], site=None).added
    assert "Choose its kind" in review(store, store.recordings.one(recording.id)).reference_problem
    store.recordings.change_reference(1, {"kind": "flow"})
    comparison = review(store, store.recordings.one(recording.id)).found.reference
    assert (comparison.offset_s, comparison.correlation > 0.8) == (0, True)
