"""More publishers' layouts, on small made-up files; and what a study's mapping does to any of them."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gridrules
from gridrules.plugin import Column, Layout, Stamped, hookimpl
from helpers import SHARED, battery, codes, needs_shared, noted, refusal, run, study


def write(folder, lines, name="p.csv", encoding="utf-8"):
    (folder / name).write_text("\n".join(lines) + "\n", encoding=encoding)
    return name


def assert_rising(result, name, start, count, step):
    """Every file here prices its nth interval at 20 + n."""
    column = result.schedule[name]
    assert list(column.index) == list(pd.date_range(start, periods=count, freq=step))
    assert list(column) == approx(20 + np.arange(count))


def across(count, mark=",", spelling="{}"):
    return mark.join(spelling.format(20 + n) for n in range(count))


def entsoe_xml(*periods):
    series = [
        f"<TimeSeries><in_Domain.mRID>ZZ</in_Domain.mRID><currency_Unit.name>EUR</currency_Unit.name><price_Measure_Unit.name>MWH</price_Measure_Unit.name>{more}"
        f"<Period><timeInterval><start>{start}Z</start><end>{end}Z</end></timeInterval><resolution>{step}</resolution>"
        + "".join(
            f"<Point><position>{at}</position><price.amount>{price}</price.amount></Point>"
            for at, price in points
        )
        + "</Period></TimeSeries>"
        for start, end, step, points, more in periods
    ]
    whole = "<period.timeInterval><start>2020-01-01T00:00Z</start><end>2030-01-01T00:00Z</end></period.timeInterval>"
    return ["<Publication_MarketDocument>", whole, *series, "</Publication_MarketDocument>"]


AUTUMN_HOURS = [0, 1, 2, *range(2, 24)]
BERLIN_AUTUMN = "2024-10-27T00:00+02:00"
MISO_HOURS = ",".join(f"HE{hour}" for hour in range(1, 25))
ELSPOT = [
    ["Elspot Prices in EUR/MWh"],
    ["Data was last updated 31-12-2024"],
    ["", "Hours", "SYS", "SE3"],
    *(
        ["27-10-2024", f"{h:02d}\xa0-\xa0{(h + 1) % 24:02d}", "1,00", f"{20 + n},00"]
        for n, h in enumerate(AUTUMN_HOURS)
    ),
]
FILES = {
    "aemo archive": (
        [
            "C,NEMP,DISPATCHIS,AEMO",
            "I,DISPATCH,CASE,1,SETTLEMENTDATE",
            "D,DISPATCH,CASE,1,2025/01/01 00:05:00",
            "I,DISPATCH,PRICE,5,SETTLEMENTDATE,REGIONID,INTERVENTION,RRP",
            *(
                f'D,DISPATCH,PRICE,5,"2025/01/01 00:{5 + 5 * n:02d}:00",SA1,{run},{20 + n + 900 * run}'
                for n in range(4)
                for run in (0, 1)
            ),
            'C,"END OF REPORT",13',
        ],
        ("energy.rt", "2025-01-01T00:00+10:00", 4, "5min", "AUD"),
    ),
    "elexon": (
        [
            "settlementDate,settlementPeriod,createdDateTime,systemSellPrice,systemBuyPrice",
            *(f"2024-10-27,{n + 1},2024-10-28T09:00:00Z,{20 + n},{20 + n}" for n in range(50)),
        ],
        ("energy.rt", "2024-10-27T00:00+01:00", 50, "30min", "GBP"),
    ),
    "elexon index": (
        [
            "Settlement Date,Settlement Period,Market Index Data Provider Id,Market Index Price (£/MWh)",
            *(
                f"01/07/2024,{n + 1},{who},{price}"
                for n in range(48)
                for who, price in (("APXMIDP", 20 + n), ("N2EXMIDP", 0))
            ),
        ],
        ("energy.da", "2024-07-01T00:00+01:00", 48, "30min", "GBP"),
    ),
    "eia": (
        [
            "Hourly prices",
            "Invented, for a test",
            "Source: none",
            "UTC Timestamp (Interval Ending),Local Timestamp Pacific Time (Interval Beginning),Local Date,Hour Number,NP-15 LMP,NP-15 (Congestion),NP-15 (Energy)",
            *(
                f"{t + pd.Timedelta('8h')},{t},{t.date()},{t.hour + 1},{20 + t.hour},1,2"
                for t in pd.date_range("2024-07-01", periods=24, freq="h")
            ),
        ],
        ("energy.da", "2024-07-01T00:00-07:00", 24, "1h", None),
    ),
    "entsoe xml": (
        entsoe_xml(
            ("2024-06-30T22:00", "2024-07-01T00:00", "PT60M", [(1, 20), (2, 21)], ""),
            ("2024-06-30T22:00", "2024-07-01T00:00", "PT15M", [(n + 1, 9) for n in range(8)], ""),
            ("2024-07-01T00:00", "2024-07-01T02:00", "PT60M", [(1, 22), (2, 23)], ""),
            (
                "2024-07-01T00:00",
                "2024-07-01T02:00",
                "PT60M",
                [(1, 9), (2, 9)],
                "<contract_MarketAgreement.type>A07</contract_MarketAgreement.type>",
            ),
        ),
        ("energy.da", "2024-07-01T00:00+02:00", 4, "1h", "EUR"),
    ),
    "isone daily": (
        [
            '"C","Real-Time Energy Market Hourly LMP Report"',
            '"H","Date","Hour Ending","Location ID","Location Name","Locational Marginal Price"',
            '"H","Date","HE","String","String","Number"',
            *(
                f'"D","11/03/2024","{hour}","4000",".H.HUB",{20 + n}'
                for n, hour in enumerate(["01", "02", "02X", *range(3, 25)])
            ),
            '"T","25 lines"',
        ],
        ("energy.rt", "2024-11-03T00:00-04:00", 25, "1h", "USD"),
    ),
    "isone five minutes": (
        [
            '"C","Report for: 07/01/2024 - 07/01/2024"',
            '"H","Location ID","Local Time","LMP"',
            '"H","Number","Time","Number"',
            *(f'"D",4000,00:{5 * n:02d}:00,{20 + n}' for n in range(4)),
            '"T","4 lines"',
        ],
        ("energy.rt", "2024-07-01T00:00-04:00", 4, "5min", "USD"),
    ),
    "isone preliminary": (
        [
            '"C","Preliminary Real-Time LMPs"',
            '"H","Date",Hour Ending,Location,LMP,Energy',
            '"H",Date,HE,String,Number,Number',
            *(f'"D",11/10/2026,{n + 1:02d},HUB,{20 + n},1' for n in range(24)),
            '"T","24 lines"',
        ],
        ("energy.rt", "2026-11-10T00:00-05:00", 24, "1h", "USD"),
    ),
    "omie by row": (
        [
            "OMIE - Mercado de electricidad;Fecha Emisión :14/11/2025 - 13:10;;15/11/2025;Precios del mercado diario",
            "",
            "Fecha;Periodo;Precio marginal en el sistema español (EUR/MWh);Potencia (MW);",
            *(f"15/11/2025;{n + 1};{20 + n},00;9,5;" for n in range(96)),
        ],
        ("energy.da", "2025-11-15T00:00+01:00", 96, "15min", "EUR"),
    ),
    "miso quarterly": (
        [
            "",
            f"MARKET_DAY,NODE,TYPE,VALUE,{MISO_HOURS}",
            *(
                f"7/{day}/2024,HUB,Hub,{item},{','.join(str(base + 24 * day + n) for n in range(24))}"
                for day in (1, 2)
                for item, base in (("LMP", -4), ("MCC", 0))
            ),
        ],
        ("energy.rt", "2024-07-01T00:00-05:00", 48, "1h", "USD"),
    ),
    "miso five minutes": (
        [
            "Weekly Real-Time 5-Min LMP",
            "Publish Date: 07/15/2024",
            "",
            "",
            "MKTHOUR_EST,PNODENAME,LMP,CON_LMP,LOSS_LMP",
            *(f"07/01/2024 00:{5 * n:02d},HUB,{20 + n},1,1" for n in range(4)),
            "",
            '"MISO MAKES NO WARRANTIES, OF ANY KIND."',
        ],
        ("energy.rt", "2024-07-01T00:00-05:00", 4, "5min", "USD"),
    ),
    "nord pool": (
        [
            "Delivery Start (CET);Delivery End (CET);SE3 Price (EUR)",
            *(
                f"27.10.2024 {h:02d}:00:00;{27 + h // 23}.10.2024 {(h + (n != 2)) % 24:02d}:00:00;{20 + n}.0"
                for n, h in enumerate(AUTUMN_HOURS)
            ),
        ],
        ("energy.da", BERLIN_AUTUMN, 25, "1h", "EUR"),
    ),
    "nord pool yearly": (
        [";".join(row[:2] + row[3:]) for row in ELSPOT],
        ("energy.da", BERLIN_AUTUMN, 25, "1h", "EUR"),
    ),
    "nyiso quarter-hours": (
        [
            "Time Stamp,Name,PTID,LBMP ($/MWHr)",
            *(f"07/01/2024 {(n + 1) // 4:02d}:{(n + 1) % 4 * 15:02d}:00,A,1,{20 + n}" for n in range(8)),
        ],
        ("energy.rt", "2024-07-01T00:00-04:00", 8, "15min", "USD"),
    ),
    "omie": (
        [
            "OMIE - Mercado de electricidad;Fecha Emisión :26/10/2024 - 13:00;;27/10/2024;Precio del mercado diario (Cent/kWh);;",
            "",
            f";{';'.join(map(str, range(1, 26)))};",
            f"Precio marginal en el sistema español (Cent/kWh);{';'.join(f'  {2 + n / 10:.3f}' for n in range(25)).replace('.', ',')};",
            f"Energía total (MWh);{across(25, ';', '{}.000,0')};",
        ],
        ("energy.da", BERLIN_AUTUMN, 25, "1h", "EUR"),
    ),
    "omie listed": (
        ["MARGINALPDBC;", *(f"2025;10;01;{n + 1};1.5;{20 + n}.00;" for n in range(96)), "*"],
        ("energy.da", "2025-10-01T00:00+02:00", 96, "15min", "EUR"),
    ),
    "smard older": (
        [
            "Datum;Uhrzeit;Deutschland/Luxemburg[€/MWh]",
            *(f"27.10.2024;{h:02d}:00;{20 + n},00" for n, h in enumerate(AUTUMN_HOURS)),
        ],
        ("energy.da", BERLIN_AUTUMN, 25, "1h", "EUR"),
    ),
    "smard in English": (
        [
            "Date;Start;End;Germany/Luxembourg [€/MWh] Original resolutions",
            *(
                f"Jul 1, 2024;{h % 12 or 12}:00 {'AP'[h // 12]}M;{(h + 1) % 12 or 12}:00 {'APA'[(h + 1) // 12]}M;{20 + h}.00"
                for h in range(24)
            ),
        ],
        ("energy.da", "2024-07-01T00:00+02:00", 24, "1h", "EUR"),
    ),
}
NODES = {"eia": "NP-15 LMP", "omie listed": "ES"}


@pytest.mark.parametrize("layout", FILES)
def test_each_layout_gives_its_prices_at_their_times(cli, folder, layout):
    lines, (*expected, currency) = FILES[layout]
    name = write(folder, lines, "2024_Jul-Sep_RT_LMP.csv")
    result = run(name, timezone=None, node=NODES.get(layout))
    assert_rising(result, *expected)
    assert result.summary["currency"] == currency
    assert not [code for code in codes(result) if code.endswith("doubtful")]
    assert cli("init", name, "--out", "s.yaml").returncode == 0
    assert gridrules.run("s.yaml").summary["coverage"] == result.summary["coverage"]


def test_workbooks_of_smard_and_nord_pool(folder):
    title = [
        ["SMARD | Strommarktdaten"],
        ["Datenkategorie: Großhandelspreise"],
        ["Zeitraum: 27.10.2024 00:00 - 28.10.2024 00:00"],
        [],
    ]
    rows = [[f"27.10.2024 {h:02d}:00", "x", 20 + n, "-"] for n, h in enumerate(AUTUMN_HOURS)]
    pd.DataFrame(
        [
            *([*row, "", "", "", ""][:4] for row in title),
            ["Datum von", "Datum bis", "SE3 [€/MWh]", "Alt [€/MWh]"],
            *rows,
        ]
    ).to_excel("s.xlsx", header=False, index=False)
    write(
        folder,
        [
            "<html><table>",
            *(f"<tr>{''.join(f'<td>{cell}</td>' for cell in row)}</tr>" for row in ELSPOT),
            "</table></html>",
        ],
        "n.xls",
    )
    for name in ("s.xlsx", "n.xls"):
        assert_rising(run(name, timezone=None, node="SE3"), "energy.da", BERLIN_AUTUMN, 25, "1h")


@pytest.mark.parametrize("curve", ["A01", "A03"])
def test_an_entsoe_point_holds_until_the_next_only_in_a_curve_that_says_so(folder, curve):
    write(
        folder,
        entsoe_xml(
            (
                "2025-10-01T22:00",
                "2025-10-01T23:30",
                "PT15M",
                [(1, 20), (4, 50)],
                f"<curveType>{curve}</curveType>",
            )
        ),
    )
    if curve == "A03":
        assert list(run("p.csv").schedule["energy.da"]) == [20, 20, 20, 50, 50, 50]
    else:
        assert "lacks 2 intervals" in refusal("p.csv")


@pytest.mark.parametrize(
    "xml",
    [
        "<OASISReport><RTO><name>CAISO</name><ERROR><ERR_CODE>1000</ERR_CODE><ERR_DESC>Nothing for that</ERR_DESC></ERROR></RTO></OASISReport>",
        "<Acknowledgement_MarketDocument><sender_MarketParticipant.mRID>X</sender_MarketParticipant.mRID><Reason><code>999</code><text>Nothing for that</text></Reason></Acknowledgement_MarketDocument>",
    ],
)
def test_an_answer_of_no_data_is_quoted(folder, xml):
    write(folder, [xml], "a.xml")
    assert "sent no data" in refusal("a.xml")
    write(folder, FILES["elexon"][0])
    assert noted(run(["a.xml", "p.csv"], timezone=None), "Nothing for that")


def test_a_report_of_records_keeps_its_line_numbers_and_tells_if_it_is_cut_short(folder):
    lines = FILES["aemo archive"][0]
    write(folder, [*lines[:6], lines[6] + "x", *lines[7:]])
    assert "p.csv[DISPATCH PRICE]:7: RRP" in refusal("p.csv")
    assert noted(run(write(folder, lines[:-1])), "closing line")


def test_ercots_dispatch_runs_in_a_file_each(folder):
    for n, (stamp, price) in enumerate(
        {"00:00:20": 30, "00:05:10": 30, "00:07:30": 120, "00:10:00": 30}.items()
    ):
        write(
            folder,
            ["SCEDTimestamp,RepeatedHourFlag,SettlementPoint,LMP", f"07/01/2024 {stamp},N,HB,{price}"],
            f"{n}.csv",
        )
    assert list(run("*.csv", ruleset="ercot").schedule["energy.rt"]) == approx([30 + 90 * 150 / 900])


def test_storagevet_is_per_kw_and_on_standard_time(folder):
    ends = pd.date_range("2017-03-12 01:00", periods=72, freq="h")
    header = "Datetime (he),PV Gen (kW/rated kW),Site Load (kW),DA Price ($/kWh),Reg Up Price ($/kW),RA Active (y/n)"
    write(
        folder,
        [
            header,
            *(
                f"{t.month}/{t.day}/2017 {t.hour}:00,0,400,{(20 + n) / 1000},0.007,0"
                for n, t in enumerate(ends)
            ),
        ],
    )
    result = run(
        "p.csv",
        battery(power_demand="power_demand"),
        "caiso",
        layers=["da"],
        start="2017-03-12",
        end="2017-03-12",
    )
    assert_rising(result, "energy.da", "2017-03-12T00:00-08:00", 23, "1h")
    assert (set(result.schedule["reg_up.da"]), set(result.schedule["power_demand"])) == ({7}, {0.4})


def nyiso(folder, older):
    hours = [f"04/13/2015 {hour:02d}:00" for hour in range(4)]
    write(
        folder,
        [
            "Time Stamp,Name,PTID,LBMP ($/MWHr)",
            *(f"{hour},{name},1,30" for hour in hours for name in ("PLANT", "N.Y.C.")),
        ],
        "damlbmp.csv",
    )
    if older:
        header = "Time Stamp,East 10 Min Spinning Reserve ($/MWHr,East Regulation ($/MWHr),West 10 Min Spinning Reserve ($/MWHr,West Regulation ($/MWHr)"
        return write(folder, [header, *(f"{hour},7,9,3,9" for hour in hours)], "damasp.csv")
    header = (
        "Time Stamp,Time Zone,Name,PTID,10 Min Spinning Reserve ($/MWHr),NYCA Regulation Capacity ($/MWHr)"
    )
    zones = {"CAPITL": 7, "GENESE": 3, "N.Y.C.": 7, "WEST": 3}
    return write(
        folder,
        [header, *(f"{hour},EDT,{zone},1,{spin},9" for hour in hours for zone, spin in zones.items())],
        "damasp.csv",
    )


@pytest.mark.parametrize("older", [False, True])
@pytest.mark.parametrize(
    ("node", "region", "spin"),
    [
        ("N.Y.C.", None, 7),
        ("PLANT", None, None),
        ("PLANT", "genese", 3),
        ("PLANT", "East", 7),
        ("N.Y.C.", "West", 3),
    ],
)
def test_nyisos_reserves_reach_a_generator_by_region_and_regulation_reaches_all(
    folder, older, node, region, spin
):
    nyiso(folder, older)
    result = run({"path": "*.csv", "region": region}, ruleset="nyiso", node=node)
    assert set(result.schedule["regulation.da"]) == {9}
    assert set(result.schedule.get("spin.da", [None])) == {spin}
    assert ("priced_elsewhere" in codes(result)) == (spin is None)
    assert 'Did you mean "GENESE"' in refusal(
        {"path": "*.csv", "region": "genesee"}, ruleset="nyiso", node=node
    )


PJM = (
    "datetime_beginning_utc,datetime_beginning_ept,pnode_id,pnode_name,{},congestion_price_da,row_is_current"
)


def pjm(folder, price="total_lmp_da"):
    nodes = {(11, "MILL"): 0, (12, "MILL"): 100, (7, "HUB"): 200}
    rows = [
        f"7/1/2024 {4 + h}:00,7/1/2024 {h}:00,{number},{name},{20 + h + more + 900 * (not current)},{h},{current}"
        for h in range(3)
        for (number, name), more in nodes.items()
        for current in (True, False)
    ]
    return write(folder, [PJM.format(price), *rows])


@pytest.mark.parametrize(
    ("node", "first", "fetched"), [(11, 20, 1), ("12", 120, 2), ("hub", 220, 3), (7, 220, 3)]
)
def test_pjms_nodes_go_by_id_or_name_and_join_files_that_have_only_ids(folder, node, first, fetched):
    pjm(folder)
    write(
        folder,
        [
            "time,node,energy.rt",
            *(
                f"2024-07-01T0{h}:00-04:00,{number},{price}"
                for h in range(3)
                for number, price in ((11, 1), (12, 2), (7, 3))
            ),
        ],
        "a.csv",
    )
    schedule = run("*.csv", ruleset="pjm", node=node).schedule
    assert (schedule["energy.da"].iloc[0], schedule["energy.rt"].iloc[0]) == (first, fetched)


def test_a_name_that_several_nodes_share(folder):
    pjm(folder)
    assert "Give one of their ids: 11, 12" in refusal("p.csv", node="MILL")
    for nodes, expected in ((None, {"11", "12", "HUB"}), (["MI*"], {"11", "12"}), (["7"], {"HUB"})):
        found = gridrules.screen(study("p.csv", nodes=nodes)).summary["nodes"]
        assert {each["node"] for each in found} == expected


@pytest.mark.parametrize(
    ("price", "columns", "name", "values"),
    [
        ("value", {"energy.rt": "value"}, "energy.rt", [20, 21, 22]),
        ("Cost (ct/kWh)", {"energy.rt": "Cost (ct/kWh)"}, "energy.rt", [200, 210, 220]),
        ("total_lmp_da", {"energy.rt": "total_lmp_da"}, "energy.rt", [20, 21, 22]),
        ("total_lmp_da", {"energy.da": "congestion_price_da"}, "energy.da", [0, 1, 2]),
        ("total_lmp_da", {"time": "datetime_beginning_ept"}, "energy.da", [20, 21, 22]),
    ],
)
def test_mapping_one_column_keeps_the_rest_of_what_the_reader_knows(folder, price, columns, name, values):
    result = run({"path": pjm(folder, price), "columns": columns}, timezone=None, node=11)
    assert result.schedule.index[0].isoformat() == "2024-07-01T00:00:00-04:00"
    assert (result.summary["markets"], list(result.schedule[name]), result.summary["currency"]) == (
        [name],
        values,
        "USD",
    )


@pytest.mark.parametrize(
    ("layout", "header"),
    [
        ("smard older", "Deutschland/Luxemburg[€/MWh]"),
        ("nyiso quarter-hours", "LBMP ($/MWHr)"),
        ("aemo archive", "RRP"),
        ("isone daily", "Locational Marginal Price"),
    ],
)
def test_other_readers_keep_their_clock_under_a_mapping(folder, layout, header):
    lines, (_, *expected, _) = FILES[layout]
    assert_rising(
        run({"path": write(folder, lines), "columns": {"energy.fmm": header}}, timezone=None),
        "energy.fmm",
        *expected,
    )


def test_a_table_of_ones_own_is_not_taken_for_a_publishers_because_it_is_mapped(folder):
    write(folder, ["Timestamp,Name,Cost", *(f"2024-07-01 00:{15 * n:02d},A,{20 + n}" for n in range(4))])
    assert_rising(
        run({"path": "p.csv", "columns": {"energy.da": "Cost"}}), "energy.da", "2024-07-01T00:00Z", 4, "15min"
    )


def test_a_layout_with_code_of_its_own_is_not_handed_a_mapping(folder):
    class Doubling(Layout):
        time = Stamped("time")
        columns = [Column("energy.da", "half")]

        def readings(self, table, sheet):
            raise AssertionError

    class Plugin:
        @hookimpl
        def gridrules_readers(self):
            return {"doubling": Doubling}

    write(folder, ["time,half,whole", "2024-07-01 00:00,10,20", "2024-07-01 01:00,10.5,21"])
    assert run({"path": "p.csv", "columns": {"energy.da": "whole"}}, plugins=[Plugin()]).profit == approx(1)


def test_no_publishers_file_is_judged_a_block_at_a_time(folder, monkeypatch):
    monkeypatch.setattr("gridrules.data.delimited.BLOCK_BYTES", 150)
    starts = pd.date_range("2024-07-01 07:00", periods=24, freq="h", tz="UTC")
    parts = {"AS_CAISO": [1] * 24, "AS_NP26": [50] * 24, "AS_CAISO_EXP": 19 + np.arange(24)}
    rows = [
        f"{t.isoformat()},{(t + starts.freq).isoformat()},{region},DAM,SP_CLR_PRC,{price}"
        for region, prices in parts.items()
        for t, price in zip(starts, prices, strict=True)
    ]
    write(
        folder, ["INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,ANC_REGION,MARKET_RUN_ID,XML_DATA_ITEM,MW", *rows]
    )
    assert_rising(
        run("p.csv", ruleset="caiso", inputs={"energy.da": 0}, layers=["da"]), "spin.da", starts[0], 24, "1h"
    )

    ends = pd.date_range("2024-07-01 05:05", periods=12, freq="5min")
    write(
        folder,
        [
            "GMTIntervalEnd,Settlement Location,LMP",
            *(f"{t},{node},{20 + n}" for n, t in enumerate(ends) for node in "ABCDEFGHIJKLMN"),
        ],
    )
    assert_rising(run("p.csv", node="N"), "energy.rt", "2024-07-01T05:00Z", 12, "5min")
    write(
        folder,
        [
            "Time Stamp,Name,PTID,LBMP ($/MWHr)",
            *(f"{t},{node},1,{20 + n}" for n, t in enumerate(ends) for node in "ABCDEFGHIJKLMN"),
        ],
    )
    assert_rising(run("p.csv", node="N"), "energy.rt", "2024-07-01T09:00Z", 12, "5min")


@pytest.mark.parametrize("by_day", [False, True])
def test_a_signal_may_start_in_mid_day(folder, by_day):
    times = pd.date_range("2020-07-16 21:40:30", "2020-07-17", freq="10s", inclusive="left")
    if by_day:
        pd.DataFrame({"2020-07-16": 0.5, "2020-07-17": -0.25}, times.strftime("%H:%M:%S")).to_csv("s.csv")
    else:
        pd.Series(
            np.repeat([0.5, -0.25], len(times)), times.append(times + pd.Timedelta(days=1)), name="signal"
        ).to_csv("s.csv")
    hours = gridrules.read_signal("s.csv", timezone="America/New_York").statistics()
    assert list(hours.index.strftime("%d %H")) == ["16 22", "16 23", "17 22", "17 23"]
    assert list(hours["deployed_up"] - hours["deployed_down"]) == approx([0.5, 0.5, -0.25, -0.25])


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("file", ["more/WW*", "more/lmp_rt*", "more/api* years/ercot-h*", "abroad/PUBLIC*"])
def test_init_on_more_real_files(cli, folder, file):
    (folder / "study.yaml").write_text(cli("init", *(SHARED / "data" / each for each in file.split())).stdout)
    assert json.loads(cli("run", "study.yaml", "--json").stdout)["profit"] > 0


def test_omies_numbered_files_in_a_folder_get_one_note(folder):
    (folder / "omie").mkdir()
    for day in range(1, 6):
        rows = (f"2024;07;0{day};{n + 1};1;{24 * day - 4 + n};" for n in range(24))
        write(folder, ["MARGINALPDBC;", *rows, "*"], f"omie/marginalpdbc_2024070{day}.1")
    result = run("omie", timezone=None, node="ES")
    assert_rising(result, "energy.da", "2024-07-01T00:00+02:00", 120, "1h")
    assert ["like 4 other files" in note for note in result.notes if "periods" in note] == [True]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (
            ["Settlement Date,Settlement Period,SSP,SBP", "01/07/2014,1,20,60"],
            "the buy and the sell price differ",
        ),
        (
            [
                "settlementDate,settlementPeriod,dataProvider,price,volume",
                *(f"2024-07-01,{n},APXMIDP,{20 * v},{v}" for n, v in ((1, 1), (2, 0), (3, 1))),
            ],
            "lacks 1 interval",
        ),
        (
            [
                "MTU (CET/CEST),Day-ahead Price [EUR/MWh],Currency",
                *(
                    f"01.07.2024 0{n}:00 - 01.07.2024 0{n + 1}:00,20,{money}"
                    for n, money in enumerate(("RON", "EUR"))
                ),
            ],
            "has two units",
        ),
    ],
)
def test_rows_that_are_not_one_price_are_refused(folder, lines, message):
    assert message in refusal(write(folder, lines))


def test_a_mapping_keeps_misos_and_older_nyisos_layouts_and_picks_between_ercots(folder):
    write(folder, FILES["miso quarterly"][0])
    assert_rising(
        run({"path": "p.csv", "columns": {"energy.rt": "lmp"}}, timezone=None),
        "energy.rt",
        "2024-07-01T05:00Z",
        48,
        "1h",
    )
    header = "Time Stamp,East 10 Min Spinning Reserve,West 10 Min Spinning Reserve,East Regulation"
    write(folder, [header, *(f"07/01/2015 00:{5 * n + 5:02d}:00,1,{20 + n},9" for n in range(4))])
    mapped = {"path": "p.csv", "columns": {"spin.rt": "West 10 Min Spinning Reserve"}}
    result = run(mapped, ruleset="nyiso", node="WEST", inputs={"energy.rt": 0})
    assert_rising(result, "spin.rt", "2015-07-01T04:00Z", 4, "5min")
    header = "Delivery Date,Delivery Hour,Delivery Interval,Repeated Hour Flag,Settlement Point Name,Settlement Point Price"
    write(folder, [header, *(f"07/01/2024,1,{n + 1},N,HB,{20 + n}" for n in range(4))])
    assert_rising(
        run({"path": "p.csv", "columns": {"date": "Delivery Date"}}),
        "energy.rt",
        "2024-07-01T05:00Z",
        4,
        "15min",
    )


def test_a_pjm_node_that_was_renamed_goes_by_either_name(folder):
    write(
        folder,
        [
            PJM.format("total_lmp_da"),
            *(f"7/1/2024 {n}:00,x,7,{name},{20 + n},0,True" for n, name in enumerate(("OLD", "NEW"))),
        ],
    )
    for node in ("OLD", "NEW"):
        assert_rising(run("p.csv", node=node), "energy.da", "2024-07-01T00:00Z", 2, "1h")
