"""Downloads, against a server on loopback that can be told to misbehave."""

import hashlib
import http.server
import os
import shutil
import socket
import ssl
import subprocess
import threading
import time
from contextlib import suppress
from types import SimpleNamespace

import pytest

from actkit import datasets
from actkit.datasets import DataUnavailableError, download, transfer

NAME = "wisconsin_property"
FILES = {"Insample.csv": b"Freq\n" + b"1\n" * 20_000, "CLAIMLEVEL.csv": b"Claim\n2.5\n"}


@pytest.fixture
def site(tmp_path, monkeypatch):
    """Every address is on this server. Waits between attempts are recorded, and take no time."""
    state = SimpleNamespace(faults=[], asked=[], waits=[], folder=tmp_path / "cache" / NAME)

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            state.asked.append(self.path[1:])
            fault = state.faults.pop(0) if state.faults else None
            if fault == "drop":
                return
            if fault == "slow":
                time.sleep(0.5)
            status, retry_after = fault if isinstance(fault, tuple) else (fault, None)
            body = FILES[self.path.rpartition("/")[2]]
            body = {"altered": body[::-1], "longer": body * 2}.get(fault, body)
            with suppress(OSError):
                self.send_response(status if isinstance(status, int) else 200)
                self.send_header("Content-Length", str(len(body)))
                if fault == "not gzip":
                    self.send_header("Content-Encoding", "gzip")
                if retry_after:
                    self.send_header("Retry-After", retry_after)
                self.end_headers()
                self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

        def log_message(self, *_):
            pass

    def point_at(port, publisher=None, scheme="http"):
        rows = [
            f"{NAME},{name},{len(body)},{hashlib.sha256(body).hexdigest()},"
            f"{scheme}://127.0.0.1:{port}/{name},{f'{publisher}/{name}' if publisher else ''}"
            for name, body in FILES.items()
        ]
        header = "dataset,file,bytes,sha256,url,publisher_url"
        (tmp_path / "manifest.csv").write_text("\n".join([header, *rows]))

    monkeypatch.setattr(download, "manifest_path", lambda: tmp_path / "manifest.csv")
    monkeypatch.setattr(transfer, "sleep", state.waits.append)
    monkeypatch.setenv("ACTKIT_DATA", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    for setting in ("ACTKIT_OFFLINE", "ACTKIT_MIRROR", "ACTKIT_TIMEOUT"):
        monkeypatch.delenv(setting, raising=False)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        state.point_at, state.port, state.handler = point_at, server.server_port, Handler
        state.address = f"http://127.0.0.1:{state.port}"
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


@pytest.mark.parametrize("fault", ["cut", "altered", "drop", 429, 503])
def test_a_passing_fault_is_retried(site, fault):
    site.faults = [fault, fault]
    assert len(datasets.load(NAME)) == 20_000


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("cut", "kept breaking"),
        ("altered", "SHA-256"),
        ("longer", "longer"),
        (404, "404"),
        (503, "503"),
    ],
)
def test_a_lasting_fault_leaves_only_whole_files_and_the_next_call_carries_on(site, fault, reason):
    site.faults = [None, *[fault] * 9]
    with pytest.raises(DataUnavailableError, match=reason):
        datasets.fetch(NAME)
    assert os.listdir(site.folder) == ["Insample.csv"]
    site.faults, site.asked = [], []
    datasets.fetch(NAME)
    assert site.asked == ["CLAIMLEVEL.csv"]


def test_an_interrupt_leaves_no_part_of_a_file(site, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(transfer._Receiver, "flush", interrupt)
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
    monkeypatch.setenv("ACTKIT_TIMEOUT", "0.2")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        site.point_at(silent.getsockname()[1])
        with pytest.raises(DataUnavailableError, match="(?s)nothing arrived.*Insample.csv"):
            datasets.load(NAME)
    assert os.listdir(site.folder) == []


def test_a_slow_server_needs_only_the_setting_that_the_error_names(site, monkeypatch):
    site.faults = ["slow", "slow"]
    monkeypatch.setenv("ACTKIT_TIMEOUT", "0.2")
    with pytest.raises(DataUnavailableError, match="ACTKIT_TIMEOUT"):
        datasets.fetch(NAME)
    monkeypatch.setenv("ACTKIT_TIMEOUT", "soon")
    with pytest.raises(ValueError, match="ACTKIT_TIMEOUT.*'soon'"):
        datasets.fetch(NAME)
    monkeypatch.setenv("ACTKIT_TIMEOUT", "20")
    assert len(datasets.load(NAME)) == 20_000


def test_waits_grow_and_obey_the_server_within_a_bound(site):
    site.faults = [(429, "7"), None, 503, 503, 503, (503, "not a number")]
    datasets.fetch(NAME)
    assert site.waits[0] >= 7
    assert sum(site.waits[1:4]) > 2  # an outage of two seconds is outlasted
    shutil.rmtree(site.folder)
    for asked in ("50", "3600"):
        site.faults, site.waits[:] = [(429, asked)] * 9, []
        with pytest.raises(DataUnavailableError, match=f"429.*{asked} seconds"):
            datasets.fetch(NAME)
        assert sum(site.waits) <= transfer.MOST_WAITING


def test_a_file_that_is_gone_comes_from_its_publisher_under_the_same_hash(site):
    site.point_at(site.port, publisher=f"{site.address}/publisher")
    site.faults = [404, *["altered"] * 3]
    with pytest.raises(DataUnavailableError, match="404; at the publisher's.*SHA-256"):
        datasets.fetch(NAME)
    site.faults, site.asked = [404], []
    assert len(datasets.load(NAME)) == 20_000
    assert site.asked == ["Insample.csv", "publisher/Insample.csv", "CLAIMLEVEL.csv"]


def test_an_unknown_certificate_names_the_setting_that_cures_it(site, tmp_path, monkeypatch):
    if not shutil.which("openssl"):
        pytest.skip("openssl is needed to make a certificate")
    key, certificate = tmp_path / "key.pem", tmp_path / "campus.pem"
    make = (
        "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=a -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run(
        [*make.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    with http.server.HTTPServer(("127.0.0.1", 0), site.handler) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        site.point_at(server.server_port, scheme="https")
        with pytest.raises(DataUnavailableError, match="certificate.*REQUESTS_CA_BUNDLE"):
            datasets.fetch(NAME)
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(certificate))
        assert len(datasets.load(NAME)) == 20_000
        server.shutdown()


def test_a_teachers_cache_serves_a_class_that_is_offline(site, tmp_path, monkeypatch):
    shared = datasets.fetch(NAME).parent
    monkeypatch.setenv("ACTKIT_MIRROR", str(shared))
    monkeypatch.setenv("ACTKIT_OFFLINE", "1")
    monkeypatch.setenv("ACTKIT_DATA", str(tmp_path / "first student"))
    assert len(datasets.load(NAME)) == 20_000
    (shared / NAME / "CLAIMLEVEL.csv").write_bytes(b"Claim\n9.5\n")
    monkeypatch.setenv("ACTKIT_DATA", str(tmp_path / "second student"))
    with pytest.raises(DataUnavailableError, match="ACTKIT_MIRROR.*SHA-256.*ACTKIT_OFFLINE"):
        datasets.load(NAME)
    assert site.asked == list(FILES)


def test_a_teachers_address_is_asked_first_and_held_to_the_hashes(site, monkeypatch, capsys):
    monkeypatch.setenv("ACTKIT_MIRROR", f"{site.address}/class/")
    site.faults = [None, *["altered"] * 3]
    assert datasets.load(NAME, table="claims")["Claim"].tolist() == [2.5]
    mirrored = [f"class/{NAME}/{name}" for name in FILES]
    assert site.asked == [mirrored[0], *[mirrored[1]] * 3, "CLAIMLEVEL.csv"]
    assert "Used the public address: at ACTKIT_MIRROR" in capsys.readouterr().err


def test_a_mirror_that_does_not_answer_is_waited_for_once(site, monkeypatch):
    monkeypatch.setenv("ACTKIT_MIRROR", f"{site.address}/class")
    site.faults = [(429, "3600")]
    datasets.fetch(NAME)
    assert site.asked == [f"class/{NAME}/Insample.csv", *FILES]


def test_a_mirror_may_be_a_file_address(site, monkeypatch, tmp_path):
    (mirror := tmp_path / "class data" / NAME).mkdir(parents=True)
    for name, body in FILES.items():
        (mirror / name).write_bytes(body)
    monkeypatch.setenv("ACTKIT_MIRROR", mirror.parent.as_uri())
    datasets.fetch(NAME)
    assert site.asked == [] and (site.folder / "CLAIMLEVEL.csv").exists()


def test_a_body_that_does_not_unpack_is_named_as_the_cause(site):
    site.faults = ["not gzip"] * 10
    with pytest.raises(DataUnavailableError, match="did not unpack"):
        datasets.fetch(NAME)
