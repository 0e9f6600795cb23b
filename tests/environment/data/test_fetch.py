"""Downloads, from a server on the loopback address that each test scripts."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pandas as pd
import pytest

from foible.environment.data import fetch
from foible.environment.errors import InputError


def month_of_prices(month):
    start = pd.Timestamp(month)
    ends = pd.date_range(start, start + pd.offsets.MonthBegin(), freq="30min")[1:]
    table = pd.DataFrame({"REGION": "SA1", "SETTLEMENTDATE": ends, "RRP": 61.5, "PERIODTYPE": "TRADE"})
    return table.to_csv(index=False, date_format="%Y/%m/%d %H:%M:%S").encode()


JUNE = month_of_prices("2019-06")


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Gives `answers` in turn, each a status, a body and its declared length, and keeps the `requests`."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            served.requests.append((self.path, self.headers["User-Agent"]))
            status, body, *length = served.answers.pop(0)
            self.send_response(status)
            self.send_header("Content-Length", str(length[0] if length else len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    monkeypatch.setenv("FOIBLE_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(fetch, "PAUSES_SECONDS", (0, 0, 0))
    with HTTPServer(("127.0.0.1", 0), Handler) as served:
        served.url, served.answers, served.requests = f"http://127.0.0.1:{served.server_port}/data", [], []
        threading.Thread(target=served.serve_forever, args=(0.01,), daemon=True).start()
        yield served
        served.shutdown()


def test_the_command_fetches_months_once_and_they_load(server, command, prices):
    server.answers += [(200, JUNE), (200, month_of_prices("2019-07"))]
    for _ in range(2):
        months = ("--region", "sa", "--start", "2019-06", "--end", "2019-07")
        done = command("data", "fetch", "aemo", *months, "--base-url", server.url)
        assert done.returncode == 0, done.stderr
    assert [path for path, _ in server.requests] == [
        f"/data/PRICE_AND_DEMAND_20190{n}_SA1.csv" for n in (6, 7)
    ]
    assert all("foible" in agent for _, agent in server.requests)
    found, _ = prices(done.stdout.splitlines()[0].removeprefix("Saved in "))
    assert len(found.per_kwh.values) == 61 * 48


def test_passing_failures_are_retried_and_a_damaged_copy_is_replaced(server):
    server.answers += [(503, b""), (200, JUNE[:999], len(JUNE)), (200, JUNE), (200, JUNE)]
    (path,) = fetch.fetch_aemo("SA1", "2019-06", base_url=server.url).iterdir()
    assert path.read_bytes() == JUNE
    path.write_bytes(JUNE[:-20])
    fetch.fetch_aemo("SA1", "2019-06", base_url=server.url)
    assert path.read_bytes() == JUNE


@pytest.mark.parametrize(
    ("answers", "cause"),
    [
        ([(404, b"")], "answered 404"),
        ([(500, b"")] * 4, "500.*after 4 tries"),
        ([(200, b"\n<!DOCTYPE html><p>Access denied")], "a web page"),
        ([(200, b"Access denied")], "not one of AEMO's"),
        ([(200, JUNE[:999])], "stops before the month's end"),
        ([(200, JUNE[:999], len(JUNE))] * 4, "connection closed"),
        ([(200, b"x", 10**9)], "over the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_nothing_of_a_failed_download_is_kept(server, tmp_path, answers, cause):
    server.answers += answers
    with pytest.raises(fetch.DownloadError, match=cause):
        fetch.fetch_aemo("SA1", "2019-06", base_url=server.url)
    assert not server.answers
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_ausgrids_archive_must_match_its_checksum(server, monkeypatch):
    server.answers += [(200, b"PK archive")] * 2
    with pytest.raises(fetch.DownloadError, match="checksum"):
        fetch.fetch_ausgrid(server.url)
    monkeypatch.setattr(fetch, "AUSGRID_SHA256", hashlib.sha256(b"PK archive").hexdigest())
    assert fetch.fetch_ausgrid(server.url).read_bytes() == b"PK archive"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("WA", "2019"), "not one of AEMO's regions"),
        (("SA1", "June"), "not a year or a month"),
        (("SA1", "2019", "2018"), "no complete months"),
        (("SA1", "2999"), "no complete months"),
    ],
)
def test_a_bad_request_is_refused_before_any_download(server, arguments, message):
    with pytest.raises(InputError, match=message):
        fetch.fetch_aemo(*arguments, base_url=server.url)
    assert not server.requests


def test_a_base_address_must_be_a_web_address():
    with pytest.raises(InputError, match="not a web address"):
        fetch.fetch_ausgrid("downloads/ausgrid")
