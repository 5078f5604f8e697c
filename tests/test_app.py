"""The app, as its own process: who it answers, and the whole journey in a browser."""

import http.client
import json
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

import openpyxl
import psutil
import pytest
from pytest import approx

from helpers import ROOT, table, write_study
from projects import TWO_PRICES, years_of

pytest.importorskip("nicegui")
expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=60_000)
pytestmark = pytest.mark.slow

ODD = "<img src=x onerror=alert(1)>{{7}}`${7}`"
SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport="
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "dGhlIHNhbXBsZSBub25jZQ==",
}


class App(NamedTuple):
    process: subprocess.Popen
    address: str
    folder: Path

    @property
    def token(self):
        return self.address.rpartition("=")[2]

    def status(self, path, headers=None, method="GET"):
        connection = http.client.HTTPConnection(urlsplit(self.address).netloc, timeout=30)
        connection.request(method, path, headers=headers or {})
        return connection.getresponse().status


@pytest.fixture
def app(tmp_path):
    """In an empty folder, with the example electrolyser installed as any package is."""
    own, package = tmp_path / "app", tmp_path / "site/electrolyser-1.dist-info"
    for made in (own, package):
        made.mkdir(parents=True)
    (package / "METADATA").write_text("Name: electrolyser\nVersion: 1\n")
    (package / "entry_points.txt").write_text("[gridrules]\nelectrolyser = gridrules_electrolyser\n")
    path = os.pathsep.join(map(str, [package.parent, ROOT / "examples/electrolyser/src"]))
    command = [sys.executable, "-m", "gridrules", "app", own, "--no-browser"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"PYTHONPATH": path},
    ) as process:
        yield App(process, process.stdout.readline().strip(), own)
        process.send_signal(signal.SIGTERM)
        assert "Traceback" not in process.communicate(timeout=30)[1]
    assert {each.name for each in tmp_path.iterdir()} <= {"app", "site", "prices.csv"}


@pytest.fixture
def page(app, browser):
    """The test fails if the page complains, or asks any other host for anything."""
    page, complaints = browser.new_page(), []
    own = (f"http://{urlsplit(app.address).netloc}/", "data:", "blob:")
    page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.on("dialog", complaints.append)
    page.on("request", lambda asked: asked.url.startswith(own) or complaints.append(asked.url))
    yield page
    page.close()
    assert not complaints


def opened(page, app):
    page.goto(app.address)
    page.wait_for_function("window.did_handshake")


def field(page, key):
    return page.locator(".q-field", has=page.locator(f'[name="{key}"]'))


def fill(page, key, text):
    field(page, key).locator("input").fill(text)


def pick(page, control, option):
    control.click(position={"x": 8, "y": 8})
    page.get_by_role("option", name=option, exact=True).click()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def answer(page, study):
    press(page, "Start")
    expect(page.get_by_text(f"This is the result of {study}")).to_be_visible()
    report = page.frame_locator("iframe")
    expect(report.locator("body[data-drawn]")).to_be_visible()
    return report.locator(".findings")


def downloaded(page, part):
    with page.expect_download() as download:
        page.get_by_role("link", name=f"Download the {part}").click()
    return download.value.path()


def repeats(cli, app, name):
    """Whether the command on a study's first line gives the result that the app saved."""
    words = shlex.split((app.folder / f"{name}.yaml").read_text().splitlines()[0][2:])
    saved = json.loads((app.folder / "results" / name / "summary.json").read_text())
    del saved["files"]
    os.chdir(app.folder)
    return json.loads(cli(*words[1:], "--json").stdout) == saved


def test_nothing_is_served_without_the_token_or_to_another_host_or_origin(app):
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{40,}", app.address)
    listening = [
        each.laddr.ip for each in psutil.Process(app.process.pid).net_connections() if not each.raddr
    ]
    assert listening == ["127.0.0.1"]
    host, version = urlsplit(app.address).netloc, sys.modules["nicegui"].__version__
    served = {
        "/": ({}, 200),
        f"/_nicegui/{version}/static/nicegui.js": ({}, 200),
        "/saved/study?study=none.yaml": ({}, 404),
        f"{SOCKET}polling": ({}, 200),
        f"{SOCKET}websocket": (UPGRADE, 101),
    }
    for path, (headers, status) in served.items():
        assert app.status(f"/{app.token}{path}", headers | {"Origin": f"http://{host}"}) == status
        assert app.status(path, headers) == app.status(f"/{app.token[:-1]}{path}", headers) == 403
        for other in ({"Host": "example.com"}, {"Origin": "http://127.0.0.1:1"}, {"Origin": "null"}):
            assert app.status(f"/{app.token}{path}", headers | other) == 403
    assert app.status("/?token=%C3%A9") == 403
    upload = f"/{app.token}/_nicegui/client/a/upload/1"
    assert app.status(upload, {"Content-Length": str(2**28)}, "POST") == 413
    assert app.status(upload, {"Transfer-Encoding": "chunked"}, "POST") == 411


def test_from_a_dropped_file_to_each_kind_of_answer(app, page, cli, tmp_path):
    prices = years_of({ODD: TWO_PRICES, "flat": [10] * 24}).rename_axis("time").reset_index()
    prices.melt("time", var_name="node", value_name="energy.da").to_csv(tmp_path / "prices.csv", index=False)
    opened(page, app)
    page.locator("input[type=file]").set_input_files(tmp_path / "prices.csv")
    expect(page.get_by_text("Set to suit these files")).to_be_visible()
    expect(page.locator(".q-table tbody")).to_contain_text("energy.da1h2023-01-01 00:00")
    pick(page, field(page, "node"), ODD)
    fill(page, "assets.battery.round_trip_efficiency", "100")
    press(page, "Start")
    expect(field(page, "assets.battery.round_trip_efficiency")).to_contain_text("did you mean 1?")
    assert not list(app.folder.glob("*.yaml"))
    fill(page, "assets.battery.round_trip_efficiency", "1")
    page.get_by_text("more settings").nth(1).click()
    fill(page, "assets.battery.initial_soc", "0")

    # 4 MWh a day, at 40.
    expect(answer(page, "study-1.yaml")).to_contain_text(f"at {ODD} earns 58,400")
    assert not page.locator("img").count()
    assert "earns 58,400" in downloaded(page, "report").read_text(encoding="utf-8")
    with downloaded(page, "workbook").open("rb") as book:
        assert dict(openpyxl.load_workbook(book)["summary"].values)["profit"] == approx(58_400)
    assert downloaded(page, "study").read_bytes() == (app.folder / "study-1.yaml").read_bytes()

    press(page, "Bridge")
    expect(answer(page, "study-2.yaml")).to_contain_text("typical profit of 58,400")
    press(page, "Compare")
    pick(page, field(page, "vary-1"), "Battery energy (MWh)")
    page.get_by_label("Its values").first.fill("1, 2")
    expect(answer(page, "study-3.yaml")).to_contain_text("highest at 29,200")
    press(page, "Appraise")
    fill(page, "finance.years", "2")
    expect(answer(page, "study-4.yaml")).to_contain_text("1 MW, 1-hour battery")
    assert all(repeats(cli, app, f"study-{number}") for number in (1, 2, 3, 4))


def test_the_demo_on_a_phone_can_be_cancelled_and_run(app, page):
    page.set_viewport_size({"width": 390, "height": 800})
    opened(page, app)
    press(page, "Try the synthetic demo")
    fill(page, "data.synthetic.days", "9000")
    press(page, "Start")
    expect(page.locator(".q-linear-progress[aria-valuenow]")).to_be_visible()
    press(page, "Cancel")
    expect(page.get_by_text("Cancelled. Nothing was saved.")).to_be_visible()
    children = psutil.Process(app.process.pid).children(recursive=True)
    assert not [each for each in children if "gridrules" in each.cmdline()] and not list(
        app.folder.glob("*.yaml")
    )
    fill(page, "data.synthetic.days", "2")
    expect(answer(page, "demo-1.yaml")).to_contain_text("10 MW, 4-hour battery in ERCOT")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_an_installed_device_has_its_form(app, page):
    opened(page, app)
    press(page, "Try the synthetic demo")
    fill(page, "data.synthetic.days", "1")
    pick(page, field(page, "assets.battery.device"), "electrolyser")
    fill(page, "assets.electrolyser.power_mw", "[2")
    press(page, "Start")
    expect(field(page, "assets.electrolyser.power_mw")).to_contain_text("not valid YAML")
    fill(page, "assets.electrolyser.power_mw", "2")
    press(page, "Start")
    expect(field(page, "assets.electrolyser.hydrogen_price_per_kg")).to_contain_text("Add it")
    fill(page, "assets.electrolyser.hydrogen_price_per_kg", "3")
    expect(answer(page, "demo-1.yaml")).to_contain_text("2 MW electrolyser")


def test_a_study_in_the_folder_reads_nothing_outside_and_loads_no_code(app, page, tmp_path):
    table({"energy.da": [0, 999]}).rename_axis("time").to_csv(tmp_path / "prices.csv")
    write_study(app.folder, data=["../prices.csv"])
    (app.folder / "pandas.py").write_text("raise SystemExit('code from the folder ran')")
    opened(page, app)
    pick(page, field(page, "studies"), "study.yaml")
    expect(field(page, "data").locator("input")).to_have_value("[../prices.csv]")
    press(page, "Start")
    expect(field(page, "data")).to_contain_text("leads outside the app's folder")
    fill(page, "data", "prices.csv")
    expect(answer(page, "study-1.yaml")).to_contain_text("earns 100 on")
    assert app.status(f"/{app.token}/saved/study?study=study-1.yaml") == 200
    assert app.status(f"/{app.token}/saved/study?study=../prices.csv") == 404
    page.locator("input[type=file]").set_input_files(
        {"name": "mine.py", "mimeType": "text/plain", "buffer": b"1"}
    )
    expect(page.get_by_text("mine.py was not taken")).to_be_visible()
    assert not (app.folder / "mine.py").exists()


def test_what_the_form_shows_is_what_is_saved(app, page):
    for day in (1, 2):
        rows = table({"A": TWO_PRICES, "B": [10] * 12 + [20] * 12}, start=f"2024-01-0{day}").rename_axis(
            "time"
        )
        rows.reset_index().melt("time", var_name="node", value_name="price").to_csv(
            app.folder / f"{day}.csv", index=False
        )
    (app.folder / "typo.yaml").write_text("assets: [")
    write_study(app.folder, strategy={"name": ["a"]}, finance={"capital": {"battery": 5}})
    opened(page, app)
    pick(page, field(page, "files"), "1.csv")
    page.keyboard.press("Escape")
    expect(page.get_by_text("Set to suit these files")).to_contain_text("node A")
    pick(page, field(page, "node"), "B")
    pick(page, field(page, "files"), "2.csv")
    page.keyboard.press("Escape")
    expect(page.get_by_text("Set to suit these files")).to_have_text(
        "Set to suit these files: end 2024-01-02."
    )
    expect(page.get_by_text("Kept as you chose: node B.")).to_be_visible()
    page.get_by_text("How to read the files").click()
    fill(page, "unit", "ct/kWh")
    expect(page.get_by_text("Every file is read with: unit ct/kWh")).to_be_visible()
    press(page, "Compare")
    pick(page, field(page, "vary-1"), "Battery round trip efficiency")
    page.get_by_label("Its values").first.fill("0.5, 1")
    # 4 MWh on the first day and 2 on the second, as it starts and ends half full, at ten times a spread of 10.
    expect(answer(page, "study-1.yaml")).to_contain_text("highest at 600")

    pick(page, field(page, "studies"), "typo.yaml")
    expect(page.get_by_text("typo.yaml was not opened")).to_be_visible()
    pick(page, field(page, "studies"), "study.yaml")
    expect(field(page, "strategy.name").locator("input")).to_have_value("[a]")
    expect(field(page, "unit").locator("input")).to_have_value("")
    pick(page, field(page, "studies"), "study-1.yaml")
    expect(page.get_by_label("Its values").first).to_have_value("0.5, 1")
    expect(answer(page, "study-2.yaml")).to_contain_text("highest at 600")


def test_a_folder_or_port_that_cannot_be_used_is_an_error(app, cli):
    assert "is not a folder" in cli("app", "absent").stderr
    taken = cli("app", app.folder, "--port", urlsplit(app.address).port)
    assert taken.returncode == 2 and "cannot be used" in taken.stderr
