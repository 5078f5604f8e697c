"""Operators' layouts, on small made-up files. The acceptance studies cover the real ones."""

import json

import pandas as pd
import pytest
from pytest import approx

from helpers import SHARED, needs_shared, noted, refusal, run


def series(folder, lines, name, file="p.csv", ruleset="energy-only", options=None, **settings):
    (folder / file).write_text("\n".join(lines) + "\n", encoding="utf-8")
    result = run({"path": file, **(options or {})}, ruleset=ruleset, timezone=None, **settings)
    column = result.schedule[name]
    return column.index[0].isoformat(), list(column), result


def oasis(hour, item, value, run="DAM", node="N1"):
    return (
        f"2024-07-01T{hour:02d}:00:00-00:00,2024-07-01T{hour + 1:02d}:00:00-00:00,{node},{run},{item},{value}"
    )


OASIS = "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,NODE,MARKET_RUN_ID,XML_DATA_ITEM,MW"
ERCOT_RT = "deliveryDate,deliveryHour,deliveryInterval,settlementPoint,settlementPointType,settlementPointPrice,DSTFlag"
PJM = "datetime_beginning_utc,datetime_beginning_ept"
NYISO = "Time Stamp,Name,PTID,LBMP ($/MWHr)"
LAYOUTS = {
    "caiso": (
        [OASIS, oasis(8, "LMP_PRC", 7), oasis(7, "LMP_CONG_PRC", 99), oasis(7, "LMP_PRC", 5)],
        "energy.da",
        "2024-07-01T00:00:00-07:00",
    ),
    "ercot hours": (
        [
            "Delivery Date,Hour Ending,Repeated Hour Flag,Settlement Point,Settlement Point Price",
            "11/03/2024,02:00,Y,HB,7",
            "11/03/2024,02:00,N,HB,5",
        ],
        "energy.da",
        "2024-11-03T01:00:00-05:00",
    ),
    "ercot api": (
        [
            ERCOT_RT,
            "2026-01-03,24,3,LZ,LZ,5,False",
            "2026-01-03,24,3,LZ,LZEW,6,False",
            "2026-01-03,24,4,LZ,LZ,7,False",
        ],
        "energy.rt",
        "2026-01-03T23:30:00-06:00",
    ),
    "pjm": (
        [
            f"{PJM},pnode_name,total_lmp_rt,row_is_current",
            "7/1/2024 4:00:00 AM,x,A,5,True",
            "7/1/2024 5:00:00 AM,x,A,9,False",
            "7/1/2024 5:00:00 AM,x,A,7,True",
        ],
        "energy.rt",
        "2024-07-01T00:00:00-04:00",
    ),
    "nyiso hours": (
        [NYISO, "11/05/2017 01:00,A,1,5", "11/05/2017 01:00,A,1,7"],
        "energy.da",
        "2017-11-05T01:00:00-04:00",
    ),
    "nyiso off the grid": (
        [NYISO, "07/01/2024 00:05:00,A,1,5", "07/01/2024 00:06:00,A,1,15", "07/01/2024 00:10:00,A,1,5"],
        "energy.rt",
        "2024-07-01T00:00:00-04:00",
    ),
    "spp": (
        ["Interval,GMTIntervalEnd,SMP,RegUP", "x,01/01/2026 07:00:00,5,400", "x,01/01/2026 08:00:00,7,400"],
        "energy.da",
        "2026-01-01T00:00:00-06:00",
    ),
    "spp nodes": (
        [
            "Interval,GMTIntervalEnd,Settlement Location,LMP",
            "x,01/01/2026 06:05:00,A,5",
            "x,01/01/2026 06:10:00,A,7",
        ],
        "energy.rt",
        "2026-01-01T00:00:00-06:00",
    ),
    "aemo": (
        ["REGION,SETTLEMENTDATE,RRP", "SA1,2025/01/01 00:05:00,5", "SA1,2025/01/01 00:10:00,7"],
        "energy.rt",
        "2025-01-01T00:00:00+10:00",
    ),
    "entsoe": (
        [
            "MTU (CET/CEST),Area,Day-ahead Price (EUR/MWh)",
            "26/10/2025 02:00:00 (CET) - 26/10/2025 02:15:00 (CET),FI,7",
            "26/10/2025 02:45:00 (CEST) - 26/10/2025 02:00:00 (CET),FI,5",
        ],
        "energy.da",
        "2025-10-26T02:45:00+02:00",
    ),
    "smard": (
        [
            "Datum von;Datum bis;Polen [€/MWh] Berechnete Auflösungen;Alt [€/MWh] Berechnete Auflösungen",
            "01.02.2025 00:00;x;5,00;-",
            "01.02.2025 01:00;x;7,00;-",
        ],
        "energy.da",
        "2025-02-01T00:00:00+01:00",
    ),
    "gridstatus": (
        [
            "Interval Start,Interval End,Market,Location,LMP,Energy",
            "2024-01-01 00:00-08:00,2024-01-01 00:15-08:00,REAL_TIME_15_MIN,A,5,1",
            "2024-01-01 00:15-08:00,2024-01-01 00:30-08:00,REAL_TIME_15_MIN,A,7,1",
        ],
        "energy.fmm",
        "2024-01-01T00:00:00-08:00",
    ),
    "gridstatus hosted": (
        [
            "interval_start_utc,interval_end_utc,market,location,spp",
            "2024-01-01 00:00,2024-01-01 00:15,REAL_TIME_15_MIN,A,5",
            "2024-01-01 00:15,2024-01-01 00:30,REAL_TIME_15_MIN,A,7",
        ],
        "energy.rt",
        "2024-01-01T00:00:00+00:00",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_knows_its_layer_clock_and_stamps(folder, layout):
    lines, name, start = LAYOUTS[layout]
    first, values, result = series(folder, lines, name)
    assert (first, values) == (start, approx([5, 7]))
    assert result.summary["currency"] == {"aemo": "AUD", "entsoe": "EUR", "smard": "EUR"}.get(layout, "USD")


def test_currencies_are_never_mixed(folder):
    (folder / "a.csv").write_text("time,energy.da (EUR/MWh)\n2024-01-01 00:00,1\n")
    (folder / "b.csv").write_text("time,energy.rt (GBP/MWh)\n2024-01-01 00:00,1\n")
    assert "different currencies" in refusal("*.csv")


def test_miso_stays_at_utc_minus_5_and_falls_back_to_wide_prices(folder):
    hours = ",".join(f"HE {hour}" for hour in range(1, 25))
    (folder / "lmp.csv").write_text(
        f"Day Ahead Market ExPost LMPs\n07/01/2024\n\nNode,Type,Value,{hours}\n"
        + "".join(
            f"{node},Hub,{item}{f',{price}' * 24}\n"
            for node in "AB"
            for item, price in (("LMP", 30), ("MCC", 1))
        )
    )
    (folder / "mcp.csv").write_text(
        f"Dayahead Market MCPs.\n\n07/01/2024\n\n,,MCP Type,{hours}\nMISO Wide,-,GENREGMCP{',8' * 24}\n\nPnode,Zone,MCP Type,{hours}\nA,Zone 1,GENREGMCP{',9' * 24}\n"
    )
    for node, price in (("A", 9), ("B", 8)):
        schedule = run("*.csv", ruleset="miso-nguyen-2017", node=node).schedule
        assert schedule.index[0].isoformat() == "2024-07-01T00:00:00-05:00"
        assert set(zip(schedule["energy.da"], schedule["regulation.da"], strict=True)) == {(30, price)}


@pytest.mark.parametrize(("region", "price"), [(None, 5), ("SP26", 7)])
def test_caiso_reserve_prices_sum_over_nested_regions(folder, region, price):
    parts = {"AS_CAISO_EXP": 4, "AS_CAISO": 1, "AS_SP26": 2, "AS_NP26": 50}
    fields = "<DATA_ITEM>SP_CLR_PRC</DATA_ITEM><INTERVAL_START_GMT>2024-07-01T07:00:00-00:00</INTERVAL_START_GMT><INTERVAL_END_GMT>2024-07-01T08:00:00-00:00</INTERVAL_END_GMT>"
    records = [
        f"<REPORT_DATA>{fields}<RESOURCE_NAME>{name}</RESOURCE_NAME><VALUE>{v}</VALUE></REPORT_DATA>"
        for name, v in parts.items()
    ]
    lines = [
        "<OASISReport><REPORT_ITEM><REPORT_HEADER><MKT_TYPE>DAM</MKT_TYPE></REPORT_HEADER>",
        *records,
        "</REPORT_ITEM></OASISReport>",
    ]
    assert set(series(folder, lines, "spin.da", "p.xml", "caiso-dowling-2017", {"region": region})[1]) == {
        price
    }


def test_pjm_mileage_is_a_ratio_and_a_still_hour_is_a_gap(folder):
    (folder / "reg.csv").write_text(f"{PJM},rmccp,rmpcp\n7/1/2016 4:00,x,10,2\n7/1/2016 5:00,x,10,2\n")
    (folder / "miles.csv").write_text(
        f"{PJM},rega_mileage,regd_mileage,rega_hourly,regd_hourly\n7/1/2016 4:00,x,1,1,4,12\n7/1/2016 5:00,x,1,1,0,9\n"
    )
    assert "mileage_ratio lacks 1 interval" in refusal("*.csv", ruleset="pjm-byrne-2016")
    assert list(run("*.csv", ruleset="pjm-byrne-2016", gaps="previous").schedule["mileage_ratio"]) == [3, 3]


@pytest.mark.parametrize(
    ("day", "hours", "expected"),
    [
        ("2023-03-12", range(1, 25), [1, *range(3, 25)]),
        ("2023-11-05", range(1, 25), [1, 2, *range(2, 25)]),
        ("2024-11-03", [1, 2, "02X", *range(3, 25)], list(range(1, 26))),
    ],
)
def test_isone_clock_changes(folder, day, hours, expected):
    prices = range(1, len(hours) + 1)
    frame = pd.DataFrame(
        {"Date": pd.Timestamp(day), "Hr_End": list(map(str, hours)), "DA_LMP": prices, "RT_LMP": 0}
    )
    with pd.ExcelWriter("smd.xlsx") as book:
        pd.DataFrame({"Date": ["The calendar date"], "x": "y"}).to_excel(
            book, sheet_name="Notes", index=False
        )
        frame.to_excel(book, sheet_name="CT", index=False)
        frame.assign(DA_LMP=0).to_excel(book, sheet_name="ME", index=False)
    result = run("smd.xlsx", timezone=None, node="CT", layers=["da"])
    assert list(result.schedule["energy.da"]) == expected
    assert noted(result, "pads clock changes") == (len(hours) == 24)


def test_inspect(cli, folder):
    (folder / "p.csv").write_text(
        "time,node,energy.rt\n" + "".join(f"2024-01-01 00:{m},{n},{m}\n" for m in (10, 15, 30) for n in "AB")
    )
    found = json.loads(cli("inspect", "p.csv", "--json").stdout)
    assert found["files"] == {"p.csv": "table"}
    assert found["series"] == [
        {
            "name": "energy.rt",
            "nodes": ["A", "B"],
            "step": "5min",
            "start": "2024-01-01T00:10:00+00:00",
            "end": "2024-01-01T00:35:00+00:00",
            "missing_intervals": 4,
            "lowest": 10,
            "highest": 30,
        }
    ]
    assert "energy.rt" in cli("inspect", "p.csv").stdout


@pytest.mark.parametrize("layout", LAYOUTS)
def test_init_writes_a_study_that_runs(cli, folder, layout):
    (folder / "it's: #1.csv").write_text("\n".join(LAYOUTS[layout][0]), encoding="utf-8")
    assert cli("init", "it's: #1.csv", "--out", "sub/study.yaml").returncode == 0
    assert cli("run", "sub/study.yaml").returncode == 0
    assert "exists" in cli("init", "it's: #1.csv", "--out", "sub/study.yaml").stderr


@needs_shared
@pytest.mark.parametrize(
    "files", ["miso", "caiso/PRC_HASP*", "tables/pjm-2016.csv", "nyiso/2024*", "caiso/*.zip"]
)
@pytest.mark.slow
def test_init_on_real_files(cli, folder, files):
    (folder / "study.yaml").write_text(cli("init", SHARED / "data" / files).stdout)
    assert json.loads(cli("run", "study.yaml", "--json").stdout)["profit"] > 0
