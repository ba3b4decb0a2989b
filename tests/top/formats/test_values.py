import pytest

import top
from top.formats.claims import read_values
from top.formats.files import file_stem


@pytest.mark.parametrize(
    "content",
    [
        "instance,value\np1.2.b,15\nmine,2.5\n",
        "p1.2.b,15\nmine,2.5",
        "Claims\n\nValue;Instance;Source\r\n15;P1.2.B.txt;x\r\n2,5;mine;y\r\n;other;z\r\n".encode("utf-16"),
        "p1.2.b;15\nmine;2,5\n",
        "p1.2.b\xa0,15\n\u200bmine,2.5",
    ],
)
def test_every_way_to_save_claims_reads_the_same(write, content):
    assert read_values(write("claims.csv", content)) == {"p1.2.b": 15, "mine": 2.5}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [("a,1\na,2", "two different"), ("a,1\nb,x", "not a number"), ("a,1\nb,2,5", "3 cells")],
)
def test_faulty_claims(write, rows, cause):
    with pytest.raises(top.InputError, match=f"line 3: .*{cause}"):
        read_values(write("claims.csv", f"instance,value\n{rows}\n"))


def test_names_become_safe_and_distinct_file_names():
    stems = [file_stem(name) for name in ("../a", "..\\a", "a/b", "a_b", "con", "-rf", "", "x" * 500)]
    assert len(set(stems)) == len(stems)
    assert all(
        stem[0] not in ".-" and "/" not in stem and "\\" not in stem and len(stem) < 70 for stem in stems
    )
    assert file_stem("p1.2.a") == "p1.2.a"


def test_a_claim_finds_its_instance_whatever_its_spaces(write):
    instance = top.Instance([0, 1], 1, 9, coordinates=[(0, 0), (1, 0)], name="My day")
    assert top.verify(instance, write("claims.csv", "my\xa0day,1\n")).verdict == "confirmed"
