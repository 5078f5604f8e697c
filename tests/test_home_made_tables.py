"""Tables as people save them. Each gives the clean table's series, or a message that names the way out."""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from helpers import noted, refusal, run

CHICAGO = "America/Chicago"
CLEAN = [1234.5, -12.3, 40]


def read(folder, text, saved_as="utf-8", settings=None, **options):
    (folder / "p.csv").write_bytes(text.encode(saved_as))
    return run({"path": "p.csv", **options}, **{"timezone": CHICAGO} | (settings or {}))


def prices(result):
    return list(result.schedule.iloc[:, 0])


def rows(header, stamps, values=CLEAN, mark=","):
    return (
        "\n".join([header, *(f"{stamp}{mark}{value}" for stamp, value in zip(stamps, values, strict=True))])
        + "\n"
    )


HOURS = [f"2024-01-13 0{hour}:00" for hour in range(3)]


@pytest.mark.parametrize(
    "text",
    [
        rows("time,energy.da", HOURS),
        rows(" TIME , Energy.DA ", [f" {hour} " for hour in HOURS]),
        rows("Timestamp,Price ($/MWh)", HOURS, ['"$1,234.50"', "(12.30)", "$40"]),
        rows("time;energy.da", HOURS, ["1.234,50", "-12,3", "40"], ";"),
        rows("sep=;\ntime;energy.da", HOURS, ["1 234,50 €", "\u221212,3", "40"], ";"),
        rows("time\tDA LMP", HOURS, mark="\t"),
        rows("My prices\nDate:,2024-02-01\n\ntime,energy.da\n,$/MWh\n,", HOURS) + "\n\nSource: me\n",
        rows("time,energy.da", HOURS[::-1], CLEAN[::-1]),
        rows("time,energy.da", HOURS).replace("\n", "\r"),
        rows(",energy.da", HOURS),
        rows("time,energy.da", [f"13/01/2024 0{hour}:00" for hour in range(3)]),
        rows("time,energy.da", [f"1/13/24 {hour}:00 AM" for hour in (12, 1, 2)]),
        rows("time,energy.da", [f'"Sat, Jan 13, 2024 0{hour}:00"' for hour in range(3)]),
        rows("time,energy.da", [f"13-Jan-24 0{hour}:00" for hour in range(3)]),
        rows("time,energy.da", [f"20240113T0{hour + 6}0000Z" for hour in range(3)]),
        rows("time,energy.da", [45304, 45304.04167, 45304.08333]),
        rows("time,energy.da", [1705125600 + 3600 * hour for hour in range(3)]),
        rows("Time (UTC),energy.da", [f"2024-01-13 0{hour + 6}:00" for hour in range(3)]),
        rows("Interval End,energy.da", [f"2024-01-13 0{hour + 1}:00" for hour in range(3)]),
        rows("Date,Hour Ending,Price", [f"1/13/2024,{hour}" for hour in ("1", "HE02", "03:00")]),
        rows("Date,Time,Price", [f"2024-01-13,0{hour}:00" for hour in range(3)]),
        rows("Date,Hour,Price", [f"2024-01-13,{hour}" for hour in range(3)]),
    ],
    ids=lambda text: text[:45],
)
def test_dialects(folder, text):
    result = read(folder, text)
    assert prices(result) == approx(CLEAN)
    assert result.schedule.index[0] == pd.Timestamp("2024-01-13", tz=CHICAGO)


@pytest.mark.parametrize(
    ("encoding", "node", "options"),
    [
        ("utf-8-sig", "Zürich", {}),
        ("utf-16", "Zürich", {}),
        ("utf-16-be", "Zürich", {}),
        ("cp1252", "Zürich", {}),
        ("cp1251", "Урал", {"encoding": "cp1251"}),
    ],
)
def test_encodings(folder, encoding, node, options):
    result = read(
        folder, rows("time,node,energy.da", [f"{hour},{node}" for hour in HOURS]), encoding, **options
    )
    assert (result.summary["node"], prices(result)) == (node, CLEAN)


def test_a_column_per_node(folder):
    text = rows("time,North,South", HOURS, [f"1,{price}" for price in CLEAN])
    assert prices(read(folder, text, settings={"node": "south"})) == CLEAN
    assert "2 columns that may be nodes: North, South" in refusal("p.csv")
    assert 'Did you mean "South"' in refusal("p.csv", node="Suoth")


@pytest.mark.parametrize("kind", ["xlsx", "parquet", "gz", "zip", "folder", "glob"])
def test_containers(folder, kind):
    frame = pd.DataFrame({"time": pd.to_datetime(HOURS), "energy.da": CLEAN})
    parts = {"a.csv": frame[:2].to_csv(index=False), "b.csv": frame[1:].to_csv(index=False), "notes.pdf": "x"}
    path = f"p.{kind}"
    if kind == "xlsx":
        frame.to_excel(path, index=False, startrow=2)
    elif kind == "parquet":
        frame.set_index("time").to_parquet(path)
    elif kind == "gz":
        (folder / path).write_bytes(gzip.compress(frame.to_csv(index=False).encode()))
    elif kind == "zip":
        with zipfile.ZipFile(path, "w") as archive:
            for name, text in parts.items():
                archive.writestr(f"../{name}" if name == "notes.pdf" else name, text)
    else:
        (folder / "in[1]").mkdir()
        for name, text in parts.items():
            (folder / "in[1]" / name).write_text(text)
        path = "in[1]" if kind == "folder" else "in*/*.csv"
    before = {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}
    result = run(path)
    assert prices(result) == CLEAN
    assert noted(result, "merged 1 repeated row") == (kind in ("zip", "folder", "glob"))
    assert noted(result, "notes.pdf") == (kind in ("zip", "folder"))
    assert before == {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


AUTUMN = pd.date_range("2024-11-03", periods=25, freq="h", tz=CHICAGO)
BARE = AUTUMN.tz_localize(None)
WAYS = {
    "offsets": ("time", [stamp.isoformat() for stamp in AUTUMN]),
    "zone names": ("time", AUTUMN.strftime("%Y-%m-%d %H:%M %Z")),
    "hours 1 to 25": ("date,hour ending", [f"2024-11-03,{hour}" for hour in range(1, 26)]),
    "a repeated hour": ("date,HE", [f"2024-11-03,{stamp.hour + 1}" for stamp in BARE]),
    "a flag": (
        "date,HE,DSTFlag",
        [f"2024-11-03,{s.hour + 1},{'Y' if n == 2 else 'N'}" for n, s in enumerate(BARE)],
    ),
    "bare": ("time", BARE),
    "ends by the clock": ("interval end", (AUTUMN + pd.Timedelta("1h")).tz_localize(None)),
    "ends as 24:00": ("time", [f"2024-11-03 {stamp.hour + 1:02d}:00" for stamp in BARE]),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("node", ["A", "B"])
def test_the_autumn_clock_change_with_nodes_sharing_each_stamp(folder, way, node):
    header, stamps = WAYS[way]
    lines = [
        f"{stamp},{name},{hour + 100 * (name == 'B')}" for hour, stamp in enumerate(stamps) for name in "AB"
    ]
    result = read(folder, "\n".join([f"{header},node,energy.da", *lines]), settings={"node": node})
    assert prices(result) == [hour + 100 * (node == "B") for hour in range(25)]


@pytest.mark.parametrize("hours", [range(1, 24), [1, 2, *range(4, 25)], [1, *range(3, 25)]])
def test_the_spring_clock_change_however_hours_are_numbered(folder, hours):
    assert prices(read(folder, rows("date,HE,price", [f"2024-03-10,{h}" for h in hours], range(23)))) == list(
        range(23)
    )


@pytest.mark.parametrize("twin", ["-12.3", ""])
def test_a_stamp_twice_is_accepted_if_equal_or_blank(folder, twin):
    assert prices(read(folder, rows("time,energy.da", [*HOURS, HOURS[1]], [*CLEAN, twin]))) == CLEAN


@pytest.mark.parametrize(
    ("text", "message", "fix"),
    [
        (
            rows("time,price", [f"01/02/2024 0{h}:00" for h in range(3)]),
            'p.csv:2: time: "01/02/2024 00:00" reads both',
            {"day_first": True},
        ),
        (
            rows("time;price", HOURS, ["1,234", "2", "3"], ";"),
            'p.csv:2: price: "1,234" reads both',
            {"decimal": ","},
        ),
        (rows("date,hour,price", [f"2024-01-13,{h}" for h in (1, 2, 3)]), "Set stamps", {"stamps": "end"}),
        (
            rows("time,price", [f"2024-03-10 0{h}:00" for h in (1, 2, 3)]),
            "p.csv:3: 2024-03-10 02:00 does not exist",
            {"timezone": "UTC"},
        ),
        (
            rows("Serial,Cost", [45304, 45304.04167, 45304.08333]),
            "It starts:\n    Serial, Cost",
            {"columns": {"time": "Serial", "energy.da": "Cost"}},
        ),
        (
            rows("time,LMP,Energy", HOURS, ["1,2"] * 3),
            'both "LMP" and "Energy"',
            {"columns": {"energy.da": "LMP"}},
        ),
        (rows("time,Cost", HOURS), "other columns are: Cost", {"series": "energy.da"}),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_is_ambiguous_names_the_setting_that_decides_it(folder, text, message, fix):
    assert len(prices(read(folder, text, **fix))) == 3
    refused = refusal("p.csv", timezone=CHICAGO)
    assert message in refused
    assert next(iter(fix)) in refused.replace("columns", "columns series")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "p.csv is empty"),
        ("time,energy.da\n", "no rows"),
        (rows("time,energy.da", HOURS, ["", "", ""]), "no prices"),
        (rows("time,energy.da", HOURS, [1, "NaN", 3]), 'p.csv:3: energy.da: "NaN" is not a usable number'),
        (rows("time,energy.da", HOURS, [1, 2, "inf"]), 'p.csv:4: energy.da: "inf"'),
        (rows("time,energy.da", HOURS, [1, "2,5", 3]), "p.csv:3: the row has 3 cells"),
        (rows("time;energy.da", HOURS, ["1.5", "2,5", 3], ";"), "p.csv:3"),
        (
            rows("time,energy.da", [*HOURS, HOURS[0]], [1, 2, 3, 4]),
            "p.csv:2 and p.csv:5: energy.da is both 1 and 4",
        ),
        (rows("time,energy.da", [*HOURS, "2024-01-13 02:07"], [1, 2, 3, 4]), "p.csv:5: this time is off"),
        (rows("time,energy.da", [*HOURS[:2], "2024-01-13 02:00-06:00"]), "no UTC offset"),
        (rows("time,energy.da", [*HOURS[:2], "Later"]), 'p.csv:4: time: "Later"'),
        (rows("time,energy.da,Energy.DA", HOURS, ["1,2"] * 3), "two columns are named"),
        (rows("time,price", BARE[[5, 1, 0, 2, 3]], range(5)), "cannot be told apart"),
        ("<html><body>Log in</body></html>", "web page"),
    ],
    ids=lambda text: text[-25:],
)
def test_faults_name_their_place(folder, text, message):
    (folder / "p.csv").write_text(text)
    assert message in refusal("p.csv", timezone=CHICAGO)


def test_a_bare_price_needs_its_layer_only_where_several_could_be_meant(folder):
    (folder / "p.csv").write_text(rows("time,price", HOURS))
    assert "energy.da or energy.fmm" in refusal("p.csv", ruleset="caiso-byrne-2018")
    assert list(run("p.csv", ruleset="caiso-byrne-2018", layers=["fmm"]).lines) == ["energy.fmm"]


def test_the_clock_is_inferred_from_offsets(folder):
    (folder / "p.csv").write_text(rows("time,energy.da", WAYS["offsets"][1], range(25)))
    result = run("p.csv", timezone=None)
    assert result.summary["coverage"]["timezone"] == CHICAGO
    assert noted(result, "Set timezone")


@pytest.mark.parametrize("seed", range(60))
def test_random_series_in_random_dialects_read_back_equal(folder, seed):
    random = np.random.default_rng(seed)

    def any_of(*choices):
        return choices[random.integers(len(choices))]

    zone, day = any_of(
        (CHICAGO, "2024-11-02"), (CHICAGO, "2024-03-09"), ("Europe/Berlin", "2025-10-25"),
        ("Europe/London", "2025-03-29"), ("Australia/Sydney", "2025-04-05"), ("Asia/Kolkata", "2024-02-28"),
    )  # fmt: skip
    step, first = pd.Timedelta(any_of("1h", "30min", "15min")), pd.Timestamp(day)
    starts = pd.date_range(first, first + pd.Timedelta(days=3), freq=step, tz=zone, inclusive="left")
    values = (random.normal(0, 900, len(starts))).round(2)
    ends, clock = any_of(False, True), any_of("offset", "utc", "local")
    stamps = starts + step * int(ends)
    spelling = any_of(
        "%Y-%m-%d %H:%M", "%d/%m/%Y %H:%M:%S", "%m/%d/%Y %I:%M %p", "%d.%m.%Y %H:%M", "%d %b %Y %H:%M"
    )
    texts = (stamps.tz_convert("UTC") if clock == "utc" else stamps).strftime(
        spelling + (" %z" if clock == "offset" else "")
    )
    numbers = [any_of("{:.2f}", "{:,.2f}", "${:,.2f}").format(abs(value)) for value in values]
    numbers = [
        any_of("-{}", "({})").format(n) if value < 0 else n for n, value in zip(numbers, values, strict=True)
    ]
    if any_of(False, True):
        numbers = [number.translate(str.maketrans(".,", ",.")) for number in numbers]
    frame = pd.DataFrame(
        {any_of("time", "Timestamp", "DATETIME"): texts, any_of("energy.rt", "RT Price"): numbers}
    )
    frame = frame.iloc[:: any_of(1, -1)] if clock == "local" else frame.sample(frac=1, random_state=seed)
    text = any_of("", "Prices\n\n") + frame.to_csv(
        index=False, sep=any_of(",", ";", "\t", "|"), lineterminator=any_of("\n", "\r\n")
    )
    options = {"stamps": "end" if ends else "start", "timezone": "UTC" if clock == "utc" else zone}
    options |= {"day_first": spelling.startswith("%d")} if "/" in spelling else {}
    result = read(
        folder, text, any_of("utf-8", "utf-8-sig", "utf-16", "cp1252"), {"timezone": zone}, **options
    )
    assert list(result.schedule.index) == list(starts)
    assert prices(result) == approx(values)
