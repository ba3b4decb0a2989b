import hashlib

import pytest

import top
from top.catalog.namesakes import REACHED, attainment, namesake_note, namesakes
from top.catalog.published import audit, proved_counts
from validation.verdicts import verdict


def test_the_published_values_add_up():
    chao = top.benchmarks("chao")
    assert (len(chao), len(top.benchmarks("dang")), sum(b.hard for b in chao)) == (387, 82, 157)
    assert [len(top.benchmarks(name)) for name in ("oplib", "oplib-gen3", "oplib-400")] == [172, 86, 90]
    assert [len(top.benchmarks(name)) for name in ("toptw", "ctop", "periodic")] == [304, 130, 40]
    assert sum(b.best_known for b in chao) == 195_930
    assert [(b.name, b.kim2013) for b in chao if b.kim2013 != b.best_known] == [("p4.4.n", 977)]
    assert proved_counts()["Boussier 2007"]["total"] == 270


def test_generated_sets_have_the_checksums_of_the_real_files():
    generated = top.benchmarks("p[56].*")
    assert len(generated) == 120
    assert all(top.read(b.name).checksum == b.checksum for b in generated)


def test_the_manifest_describes_the_real_files(data):
    for benchmark in top.benchmarks():
        path = data / benchmark.collection / f"{benchmark.file}.txt"
        if benchmark.collection == "oplib":
            path = data / benchmark.set / f"{benchmark.name}.oplib"
        assert hashlib.sha256(path.read_bytes()).hexdigest() == benchmark.sha256
        assert (
            benchmark.nodes > 1000
            or top.read(path, vehicles=benchmark.vehicles).checksum == benchmark.checksum
        )


def test_a_local_folder_is_searched_first_with_its_subfolders(tmp_path, monkeypatch):
    (tmp_path / "deep").mkdir()
    (tmp_path / "deep/p5.2.a.txt").write_text("n 2\nm 1\ntmax 3\n0 0 0\n1 1 0\n")
    assert top.read("p5.2.a", data_dir=tmp_path).budget == 3
    monkeypatch.setenv("TOP_DATA", str(tmp_path))
    assert top.read("p5.2.a").budget == 3


def test_globs_cover_names_and_files(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("p1.2.a.png", "")
    write("mine.csv", "")
    assert len(top.find("p1.2.*")) == 18
    assert top.find("*.csv") == ["mine.csv"]
    with pytest.raises(top.InputError, match=r"did you mean p1\.2\."):
        top.find("P1.2.a")


def test_oplib_names_hide_neither_a_users_files_nor_other_generations(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    for name in ("attractions.csv", "att48-gen2-50.png", "data/att48-gen1-50.oplib"):
        write(name, "")
    assert top.find("att*") == ["attractions.csv"]
    assert top.find("att48*", data_dir="data") == ["att48-gen2-50", "att48-gen3-50", "att48-gen1-50"]


def test_a_file_with_windows_serves_four_cases_and_hides_no_table_of_its_name(data, write, tmp_path):
    assert top.find("rc108*", data_dir=data) == ["rc108_m1", "rc108_m2", "rc108_m3", "rc108_m4"]
    assert top.read("rc108", vehicles=2, data_dir=data).checksum == top.benchmarks("rc108_m2")[0].checksum
    write("c101.csv", "id,x,y,reward\na,0,0,0\n")
    assert top.read("c101", vehicles=1, budget=1, data_dir=tmp_path).ids == ("a",)


def test_an_oplib_instance_is_verified_by_name(data):
    result = top.verify(top.read("att48-gen3-50", data_dir=data), workers=1)
    assert (result.verdict, result.reward) == ("confirmed", 1049)


def recheck(benchmark, **options):
    entry = audit()[benchmark.name]
    assert top.check(top.read(benchmark.name, **options), entry).violations == []
    assert entry["bound"] >= entry["reward"]
    assert entry["bound"] >= benchmark.best_known or entry["proof"]
    judged = verdict(benchmark.best_known, entry["reward"], entry["bound"])
    assert entry["verdict"] == (judged if benchmark.published else None)


def test_the_audit_of_the_generated_sets_holds():
    for benchmark in top.benchmarks("p[56].*"):
        recheck(benchmark)


def test_the_whole_audit_holds(data):
    for name in audit():
        benchmark = top.benchmarks(name)[0]
        folder = benchmark.set if benchmark.collection == "oplib" else benchmark.collection
        recheck(benchmark, data_dir=data / folder)


def test_a_verdict_on_one_of_cordeaus_files_names_the_other(data):
    usual, periodic = (top.verify(top.read(name, data_dir=data)) for name in ("pr17_m2", "pv17_m2"))
    assert (usual.verdict, usual.reward, periodic.verdict, periodic.reward) == (
        "refuted",
        646,
        "confirmed",
        652,
    )
    assert "and reached on the periodic file (pv17_m2). We infer" in usual.notes[-1]


def test_each_refuted_value_with_windows_is_reached_on_the_periodic_file():
    refuted = [b for b in top.benchmarks("toptw") if audit()[b.name]["verdict"] == "refuted"]
    assert refuted and all(attainment(b.best_known, namesakes(b)[1]) == REACHED for b in refuted)
    assert "out of reach on the periodic file" in namesake_note(top.benchmarks("pr11_m1")[0])
    assert namesake_note(top.benchmarks("pr01_m1")[0]) is None
