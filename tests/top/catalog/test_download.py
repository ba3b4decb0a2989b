import hashlib
import http.server
import threading

import pytest

import top
from top.catalog import download, published

CONTENT = b"n 3\nm 1\ntmax 9\n0 0 0\n1 1 4\n2 0 0\n"


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.paths.append(self.path)
        self.send_response(self.server.status)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write(self.server.body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.paths, server.body, server.status = [], CONTENT, 200
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("TOP_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setattr(download, "cache_folder", lambda: tmp_path)
        ours = published.benchmarks()["p1.2.a"]._replace(sha256=hashlib.sha256(CONTENT).hexdigest())
        monkeypatch.setitem(published.benchmarks(), "p1.2.a", ours)
        yield server
        server.shutdown()


def test_a_download_is_cached_and_a_damaged_copy_replaced(server):
    assert top.read("p1.2.a").budget == 9
    top.fetch("p1.2.a").write_text("damaged")
    assert server.paths == ["/Set_32_234/p1.2.a.txt"]
    assert top.fetch("p1.2.a").read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("name", "path"),
    [("eil101b_m3", "/set-L/eil101b_m3.txt"), ("att48-gen3-50", "/gen3/att48-gen3-50.oplib")],
)
def test_each_collection_is_fetched_from_its_own_folder(server, monkeypatch, name, path):
    with pytest.raises(top.InputError, match="wrong checksum"):
        top.fetch(name)
    ours = published.benchmarks()[name]._replace(sha256=hashlib.sha256(CONTENT).hexdigest())
    monkeypatch.setitem(published.benchmarks(), name, ours)
    assert top.read(name).budget == 9 and server.paths == [path, path]


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        (CONTENT.replace(b"9", b"8"), 200, "wrong checksum"),
        (CONTENT[:9], 200, "cut off"),
        (CONTENT, 404, "404"),
    ],
)
def test_a_bad_download_leaves_nothing(server, tmp_path, body, status, cause):
    server.body, server.status = body, status
    with pytest.raises(top.InputError, match=cause):
        top.read("p1.2.a")
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_with_no_server_the_error_says_how_to_supply_the_file(server):
    server.shutdown()
    server.server_close()
    with pytest.raises(top.InputError, match=r"no answer.*--data-dir or TOP_DATA"):
        top.read("p1.2.a")


def test_a_periodic_file_is_kept_apart_from_its_namesake(server, monkeypatch):
    ours = published.benchmarks()["pv12_m1"]._replace(sha256=hashlib.sha256(CONTENT).hexdigest())
    monkeypatch.setitem(published.benchmarks(), "pv12_m1", ours)
    assert top.fetch("pv12_m1").name == "pv12.txt" and server.paths == ["/Cordeau%20et%20al.%202001/pr12"]
