"""Tables from Python keep their labels, and read as their files do."""

import datetime
from collections import namedtuple
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import top
from tests.conftest import ROOT

FLEET = {"vehicles": 1, "budget": 12}
STOPS, MATRIX = (
    pd.read_csv(ROOT / f"tests/cases/numbered-{name}.csv", index_col=0) for name in ("stops", "matrix")
)
FRAME = pd.DataFrame({"x": [0, 1, 2], "y": [0, 1, 4], "reward": [0, 5, 7]}, index=["D", "a", "b"])


@pytest.mark.parametrize("stops", [STOPS, STOPS["reward"], STOPS["reward"].to_dict(), STOPS.reset_index()])
@pytest.mark.parametrize(
    "matrix",
    [
        MATRIX,
        MATRIX.iloc[::-1],
        MATRIX.reset_index(),
        MATRIX.rename_axis("from").reset_index().melt("from", var_name="to"),
        MATRIX.to_dict("index"),
    ],
)
def test_labels_put_a_matrix_in_order(stops, matrix):
    instance = top.from_table(stops, matrix=matrix, **FLEET)
    assert instance.matrix.tolist() == [[0, 1, 2], [10, 0, 3], [20, 30, 0]]
    assert instance.ids == (30, 10, 20)


def test_an_instance_from_arrays_heeds_labels_too():
    assert top.exact(top.Instance(STOPS["reward"], matrix=MATRIX, **FLEET)).reward == 30
    assert top.exact(top.Instance([0, 30, 5], ids=[30, 10, 20], matrix=MATRIX, **FLEET)).reward == 30


def test_a_matrix_with_other_labels_is_taken_in_order_and_one_that_lacks_a_stop_is_refused():
    instance = top.from_table(FRAME, matrix=MATRIX, **FLEET)
    assert instance.matrix[0, 2] == 10 and "are not ids" in instance.notes[0]
    assert not top.from_table(FRAME, matrix=pd.DataFrame(MATRIX.to_numpy()), **FLEET).notes
    with pytest.raises(top.InputError, match="'40' is missing"):
        top.from_table(STOPS.rename({20: 40}), matrix=MATRIX, **FLEET)


@pytest.mark.parametrize(
    "table",
    [
        *(FRAME.to_dict(orient) for orient in ("dict", "series", "index", "split")),
        FRAME.to_dict("series") | {"reward": FRAME["reward"][::-1]},
        FRAME.set_axis(pd.CategoricalIndex(FRAME.index)),
        FRAME.rename_axis("code").convert_dtypes(),
        FRAME.map(Decimal).replace({"reward": {Decimal(0): Decimal("NaN")}}),
        [["id", "x", "y", "reward"], *FRAME.itertuples(name=None)],
        [namedtuple("Stop", "id x y reward")(*row) for row in FRAME.itertuples()],
        FRAME.replace({"reward": {0: np.nan}}).reset_index(names="id").to_dict("records"),
    ],
)
def test_every_form_of_a_frame_reads_the_same(table):
    assert top.from_table(table, **FLEET).checksum == top.from_table(FRAME, **FLEET).checksum


def test_an_index_gives_the_ids_or_a_notice():
    def read(index):
        return top.from_table(FRAME.set_axis(index), **FLEET)

    assert read(pd.Index([7, 8, 9], name="code")).ids == (7, 8, 9)
    assert read(pd.MultiIndex.from_tuples([("N", 1), ("N", 2), ("S", 1)])).ids == ("N / 1", "N / 2", "S / 1")
    assert top.from_table(STOPS.rename_axis(None), matrix=MATRIX, **FLEET).ids == (30, 10, 20)
    filtered = read([0, 2, 5])
    assert filtered.ids == (0, 1, 2) and "is not used" in filtered.notes[0]


@pytest.mark.parametrize(
    "service",
    [
        pd.to_timedelta([None, "30min", "90min"]),
        np.array([0, 30, 90], "timedelta64[m]").astype("timedelta64[ns]"),
        [None, datetime.time(0, 30), datetime.timedelta(hours=1.5)],
        ["", "0 days 00:30:00", "PT1H30M"],
    ],
)
def test_pythons_durations_are_converted(service):
    columns = {"lat": [0, 0, 1], "lon": [0, 1, 1], "reward": [0, 1, 1], "service": service}
    instance = top.from_table(columns, vehicles=1, budget=datetime.timedelta(hours=8), speed=Decimal(30))
    assert (instance.service.tolist(), instance.budget) == ([0, 0.5, 1.5], 8)


def test_two_columns_with_one_name_are_refused():
    with pytest.raises(top.InputError, match="both 'reward' and 'reward'"):
        top.from_table(pd.concat([FRAME, FRAME[["reward"]]], axis=1), **FLEET)
