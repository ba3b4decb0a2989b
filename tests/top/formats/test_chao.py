import pytest

import top

CLEAN = "n 3\nm 2\ntmax 7.5\n0.000 0 0\n1.500 2 10\n3 0 0\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace(" ", "\t").replace("\n", "\r\n"),
        CLEAN.replace(" ", ";"),
        CLEAN.replace(" ", ","),
        CLEAN.replace(" ", ";").replace(".", ",").replace("\n", ";\n"),
        "\n" + CLEAN.replace("\n", "\n\n").upper(),
        "My instance\n" + CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
    ],
)
def test_every_way_to_save_it_reads_the_same(write, content):
    instance = top.read(write("a.txt", content))
    assert (instance.vehicles, instance.budget, instance.end_row) == (2, 7.5, 2)
    assert instance.coordinates.tolist() == [[0, 0], [1.5, 2], [3, 0]]
    assert instance.rewards.tolist() == [0, 10, 0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN[:-6], "line 5: n is 3, but the file ends after 2 nodes"),
        (CLEAN[:-3], "line 6: expected x, y and reward"),
        (CLEAN[:8], "line 2: the file ends before"),
        (CLEAN + "1 1 1\n", "line 7: n is 3, but there are more"),
        (CLEAN.replace("1.500", "NaN"), "line 5: x 'NaN' is not a number"),
        (CLEAN.replace("7.5", "-7.5"), "line 3: the budget tmax must not be negative"),
        (CLEAN.replace("10", "-10"), "line 5: reward must be"),
        (CLEAN.replace("n 3", "n 99999999999"), "line 1: n must be a whole number from 2 to 200,000"),
        (CLEAN.replace("2 10", "2 10 0 5"), "line 5: .*time windows"),
        ("", "the file is empty"),
    ],
)
def test_a_fault_names_file_line_and_cause(write, content, message):
    with pytest.raises(top.InputError, match=rf"bad\.txt.*{message}"):
        top.read(write("bad.txt", content))
