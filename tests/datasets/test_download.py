"""Downloads, against a server on loopback that can be told to misbehave."""

import hashlib
import http.server
import os
import socket
import threading
from types import SimpleNamespace

import pytest

from actkit import datasets
from actkit.datasets import DataUnavailableError, download

NAME = "wisconsin_property"
FILES = {"Insample.csv": b"Freq\n" + b"1\n" * 20_000, "CLAIMLEVEL.csv": b"Claim\n2.5\n"}


@pytest.fixture
def site(tmp_path, monkeypatch):
    state = SimpleNamespace(faults=[], asked=[], folder=tmp_path / "cache" / NAME)

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            state.asked.append(self.path[1:])
            fault, body = state.faults.pop(0) if state.faults else None, FILES[self.path[1:]]
            body = {"altered": body[::-1], "longer": body * 2}.get(fault, body)
            self.send_response(fault if isinstance(fault, int) else 200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

        def log_message(self, *_):
            pass

    def point_at(port):
        rows = [
            f"{NAME},{name},{len(body)},{hashlib.sha256(body).hexdigest()},"
            f"http://127.0.0.1:{port}/{name}"
            for name, body in FILES.items()
        ]
        (tmp_path / "manifest.csv").write_text("\n".join(["dataset,file,bytes,sha256,url", *rows]))

    monkeypatch.setattr(download, "manifest_path", lambda: tmp_path / "manifest.csv")
    monkeypatch.setenv("ACTKIT_DATA", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("ACTKIT_OFFLINE", raising=False)
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        state.point_at = point_at
        point_at(server.server_port)
        yield state
        server.shutdown()


def test_first_use_downloads_with_progress_and_later_use_does_not(site, capsys):
    assert not datasets.is_available(NAME)
    assert datasets.load(NAME, table="claims")["Claim"].tolist() == [2.5]
    assert "100%" in capsys.readouterr().err
    assert datasets.is_available(NAME)
    assert datasets.fetch(NAME) == site.folder
    assert site.asked == list(FILES)
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("fault", ["cut", "altered", 503])
def test_a_passing_fault_is_retried(site, fault):
    site.faults = [fault, fault]
    assert len(datasets.load(NAME)) == 20_000


@pytest.mark.parametrize(
    ("fault", "reason"),
    [("cut", "kept breaking"), ("altered", "SHA-256"), ("longer", "longer"), (404, "404")],
)
def test_a_lasting_fault_leaves_only_whole_files_and_the_next_call_carries_on(site, fault, reason):
    site.faults = [None, fault, fault, fault]
    with pytest.raises(DataUnavailableError, match=reason):
        datasets.fetch(NAME)
    assert os.listdir(site.folder) == ["Insample.csv"]
    site.faults, site.asked = [], []
    datasets.fetch(NAME)
    assert site.asked == ["CLAIMLEVEL.csv"]


def test_an_interrupt_leaves_no_part_of_a_file(site, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(download._Receiver, "flush", interrupt)
    with pytest.raises(KeyboardInterrupt):
        datasets.fetch(NAME)
    assert os.listdir(site.folder) == []


def test_a_damaged_file_is_named_when_offline_and_replaced_otherwise(site, monkeypatch):
    datasets.fetch(NAME)
    (site.folder / "CLAIMLEVEL.csv").write_bytes(b"Claim\n9.5\n")
    monkeypatch.setenv("ACTKIT_OFFLINE", "1")
    with pytest.raises(DataUnavailableError, match="(?s)ACTKIT_OFFLINE.*CLAIMLEVEL.csv.*damaged"):
        datasets.load(NAME)
    assert len(site.asked) == 2
    monkeypatch.setenv("ACTKIT_OFFLINE", "0")
    assert datasets.load(NAME, table="claims")["Claim"].tolist() == [2.5]


def test_with_no_connection_the_error_says_which_file_to_put_where(site):
    with socket.socket() as deaf:  # bound, so no one else has the port, but not listening
        deaf.bind(("127.0.0.1", 0))
        site.point_at(deaf.getsockname()[1])
        with pytest.raises(DataUnavailableError, match="no connection") as caught:
            datasets.load(NAME)
    for name, body in FILES.items():
        assert f"/{name}\n    as {site.folder / name}" in str(caught.value)
        (site.folder / name).write_bytes(body)
    assert len(datasets.load(NAME)) == 20_000


def test_a_cache_that_cannot_be_written(site):
    site.folder.parent.write_text("a file where the folder should be")
    with pytest.raises(DataUnavailableError, match="set ACTKIT_DATA"):
        datasets.fetch(NAME)


def test_a_server_that_never_answers_is_given_up_at_once(site, monkeypatch):
    monkeypatch.setattr(download, "FIRST_BYTE_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        site.point_at(silent.getsockname()[1])
        with pytest.raises(DataUnavailableError, match="(?s)nothing arrived.*Insample.csv"):
            datasets.load(NAME)
    assert os.listdir(site.folder) == []
