import itertools
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from masense.files import whole_file
from masense.store.provenance import stamp
from masense.store.shard_ranges import covering, overlapping
from masense.store.shards import read_rows, shard_versions, write_shard
from masense.store.tables import read_table, write_table
from masense.study.config import check_config
from masense.study.config_files import read_config

SERIES = "k2_snr10dB-0123456789abcdef"
STAMP = stamp({"seed": 0})
RELEASED = Path(__file__).parents[1] / "format_1"


def store(folder, start, stop, name=None, metadata=STAMP):
    rows = [{"trial": trial, "values": np.arange(trial % 3) + trial / 2} for trial in range(start, stop)]
    path = folder / (name or f"{start}-{stop}.parquet")
    write_shard(path, [rows[at : at + 4] for at in range(0, len(rows), 4)], metadata)
    return path


@given(
    edges=st.sets(st.integers(0, 60), max_size=10), stop=st.integers(1, 60), size=st.integers(1, 30), done=st.randoms()
)
def test_a_tiling_computes_each_missing_trial_once_and_is_stable(edges, stop, size, done):
    stored = list(itertools.pairwise(sorted(edges)))[::2]
    spans = covering(stored, 0, stop, size)
    new = [span for span in spans if span not in stored]
    assert [trial for span in spans for trial in range(*span)][:stop] == list(range(stop))
    assert {t for span in new for t in range(*span)} == set(range(stop)) - {t for span in stored for t in range(*span)}
    assert all(end - start <= size for start, end in new)
    assert covering(sorted(stored + done.sample(new, len(new) // 2)), 0, stop, size) == spans
    assert overlapping(spans, 5, 9) == [span for span in spans if set(range(*span)) & set(range(5, 9))]


def test_rows_come_back_once_each_across_shards_that_overlap(tmp_path):
    for span in ((0, 10), (6, 13), (13, 30)):
        store(tmp_path, *span)
    rows = list(read_rows(tmp_path, 3, 22))
    assert [row["trial"] for row in rows] == list(range(3, 22))
    assert [row["values"].tolist() for row in rows[:3]] == [[], [2.0], [2.5, 3.5]]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda folder: None,
        lambda folder: os.truncate(store(folder, 0, 9), 300),
        lambda folder: store(folder, 0, 5, "0-9.parquet"),
        lambda folder: store(folder, 1, 10, "0-9.parquet"),
        lambda folder: (folder / "0-9.parquet").mkdir(),
        lambda folder: pd.DataFrame({"trial": range(9)}).to_parquet(folder / "0-9.parquet"),
    ],
    ids=["missing", "truncated", "short", "misnamed", "a folder", "not ours"],
)
def test_a_bad_shard_is_an_error_and_never_a_gap(tmp_path, spoil):
    spoil(tmp_path)
    with pytest.raises(ValueError, match=r"0-9\.parquet is missing or damaged"):
        list(read_rows(tmp_path, 0, 9))


def test_damage_to_any_byte_of_a_shard_names_the_file_and_the_way_on(tmp_path):
    path = store(tmp_path / SERIES, 0, 3)
    whole = path.read_bytes()
    flipped = (whole[:at] + bytes([whole[at] ^ 1 << at % 8]) + whole[at + 1 :] for at in range(len(whole)))
    for content in (*flipped, b"", bytes(len(whole)), whole[:-1], whole + whole):
        path.write_bytes(content)
        with pytest.raises(ValueError, match=r"0-3\.parquet is missing or damaged .*: delete it and run again"):
            shard_versions([path.parent], 0, 3)


def test_a_shard_from_elsewhere_is_refused(tmp_path):
    path = store(tmp_path / SERIES, 0, 3)
    for other in (store(tmp_path / SERIES.replace("0123", "3210"), 0, 3), RELEASED / path.name):
        shutil.copy(other, path)
        with pytest.raises(ValueError, match="not as it was written for this folder"):
            shard_versions([path.parent], 0, 3)


def test_the_shards_of_release_1_open_where_they_lie():
    folders = [file.parent for file in RELEASED.with_name("release_1").rglob("0-4.parquet")]
    assert [[row["trial"] for row in read_rows(folder, 0, 4)] for folder in folders] == [[0, 1, 2, 3]] * 9


def test_a_damaged_table_is_an_error_that_names_it(tmp_path):
    path, value = tmp_path / "curves.parquet", np.float64(np.pi)
    write_table(path, pd.DataFrame({"rmse_deg": [value]}), STAMP)
    whole = path.read_bytes()
    for content in (whole.replace(value.tobytes(), bytes(8)), whole[:-9]):
        path.write_bytes(content)
        with pytest.raises(ValueError, match=r"curves\.parquet is missing or damaged"):
            read_table(path)


def test_a_newer_format_is_refused(tmp_path):
    store(tmp_path, 0, 2, metadata={b"masense": json.dumps({"format_version": 2}).encode()})
    with pytest.raises(ValueError, match="format version 2"):
        list(read_rows(tmp_path, 0, 2))


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "kept").write_text("old")
    with pytest.raises(ZeroDivisionError), whole_file(tmp_path / "kept") as partial:
        partial.write_text(f"{partial.write_text('half') / 0}")
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"kept": "old"}


def test_files_of_format_1_still_open_whole():
    experiment = check_config(read_config(RELEASED / "config.yaml")).experiments["kept"]
    curves, settings = read_table(RELEASED / "curves.parquet")
    estimates = read_table(RELEASED / "estimates.parquet")[0]
    assert (settings["trials"], settings["snr_db"]) == (experiment.goal.trials, experiment.parameters["snr_db"])
    assert np.sqrt(np.mean((estimates.true_deg - estimates.estimate_deg) ** 2)) == pytest.approx(curves.rmse_deg.item())
    shard = np.concatenate([row["estimate_deg"] for row in read_rows(RELEASED, 0, 3)])
    assert shard.tolist() == estimates.estimate_deg.tolist()
