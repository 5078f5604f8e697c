"""The operators' web services, answered within the test, so that the real gridstatus can be run against them.

Every price is made up from its instant, so one that is moved in time is seen to be wrong.
"""

import email.message
import io
import json
import re
import urllib.error
import urllib.request
import zipfile
from itertools import pairwise
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import pandas as pd
import requests

HOUR = pd.Timedelta("1h")
EASTERN, CENTRAL, MISO = "America/New_York", "America/Chicago", "Etc/GMT+5"


def price(time, base=20):
    return base + int(time.timestamp()) // 3600 % 29


def day_of(day, zone, step="1h"):
    first = pd.Timestamp(day).normalize()
    return pd.date_range(first, first + pd.Timedelta(days=1), freq=step, tz=zone, inclusive="left")


def is_repeat(time):
    return time.hour == 1 and (time - HOUR).hour == 1


def csv(rows):
    return pd.DataFrame(rows).to_csv(index=False).encode()


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


class Web:
    def __init__(self, monkeypatch):
        self.asked = []
        self.lacks = set()
        """Patterns of addresses that are not found."""
        self.cut_short = False
        self.is_verified = True
        self.ercot_days = ["2025-11-02", "2025-12-10"]
        monkeypatch.setattr(
            requests.adapters.HTTPAdapter, "send", lambda _, request, **__: self._for_requests(request)
        )
        monkeypatch.setattr(urllib.request, "urlopen", self._for_pandas)
        monkeypatch.setattr("time.sleep", lambda seconds: None)

    def _for_requests(self, request):
        response, content = requests.Response(), self._answer(request.url, request.body)
        response.status_code, response.url, response.request = (
            404 if content is None else 200,
            request.url,
            request,
        )
        response._content = content or b""
        response.headers.update(
            {"Content-Type": "text/csv", "Content-Disposition": "inline; filename=a.zip;"}
        )
        return response

    def _for_pandas(self, request, **_):
        content = self._answer(request.full_url, None)
        if content is None:
            raise urllib.error.HTTPError(request.full_url, 404, "Not Found", email.message.Message(), None)
        response = io.BytesIO(content)
        response.headers = {}
        return response

    def _answer(self, url, body):
        self.asked.append(url)
        if any(re.search(pattern, url) for pattern in self.lacks):
            return None
        parts = urlsplit(url)
        query = {name: values[0] for name, values in parse_qs(parts.query).items()}
        day = re.search(r"20\d\d-?\d\d-?\d\d", url)
        ask = SimpleNamespace(url=url, path=parts.path, query=query, day=day and day[0], body=body)
        hosts = {
            "caiso": self.caiso,
            "ercot": self.ercot,
            "pjm": self.pjm,
            "miso": self.miso,
            "nys": self.nyiso,
            "nyiso": self.nyiso,
            "iso-ne": self.isone,
            "spp": self.spp,
        }
        content = next(serve for word, serve in hosts.items() if word in parts.netloc)(ask)
        return json.dumps(content).encode() if isinstance(content, dict) else content

    def caiso(self, ask):
        name = ask.query["queryname"]
        step, column = {
            "PRC_LMP": ("1h", "MW"),
            "PRC_RTPD_LMP": ("15min", "PRC"),
            "PRC_INTVL_LMP": ("5min", "VALUE"),
            "PRC_AS": ("1h", "MW"),
            "PRC_INTVL_AS": ("15min", "MW"),
        }[name]
        edges = pd.date_range(ask.query["startdatetime"], ask.query["enddatetime"], freq=step)
        rows = []
        for start, end in list(pairwise(edges))[: 20 if self.cut_short else None]:
            row = {"INTERVALSTARTTIME_GMT": start.isoformat(), "INTERVALENDTIME_GMT": end.isoformat()}
            if "LMP" in name:
                rows += [
                    row | {"NODE": ask.query["node"], "LMP_TYPE": kind, column: value}
                    for kind, value in (("MCC", 1), ("LMP", price(start)))
                ]
            else:
                parts = {"AS_CAISO_EXP": price(start, 2), "AS_CAISO": 1, "AS_SP26": 100}
                rows += [
                    row | {"ANC_REGION": region, "XML_DATA_ITEM": f"{code}_CLR_PRC", column: value}
                    for region, value in parts.items()
                    for code in ("RU", "SP")
                ]
        return zipped({"a.csv": csv(rows)})

    def ercot(self, ask):
        if "b2clogin" in ask.url:
            return {"id_token": "token"}
        if "/archive/" in ask.path and ask.body:
            [day] = json.loads(ask.body)["docIds"]
            return zipped({f"{day}.zip": self._ercot_report("12329", day)})
        if "/archive/" in ask.path:
            day = (pd.Timestamp(ask.query["postDatetimeFrom"]) + pd.Timedelta(days=1)).date()
            return {
                "_meta": {"totalPages": 1},
                "archives": [{"_links": {"endpoint": {"href": f"?download={day}"}}}],
            }
        if "mirDownload" in ask.path:
            return self._ercot_report(*ask.query["doclookupId"].split("~"))
        report = ask.query["reportTypeId"]
        if report in ("12301", "24898"):
            ends = [start + HOUR / 4 for day in self.ercot_days for start in day_of(day, CENTRAL, "15min")]
            listed = [(int(end.timestamp()), end + HOUR / 30, f"P_{end:%Y%m%d_%H%M}_csv") for end in ends]
        elif report in ("12331", "12329"):
            listed = [(day, pd.Timestamp(day, tz=CENTRAL) - 11 * HOUR, "P_csv") for day in self.ercot_days]
        else:
            listed = [(2025, pd.Timestamp("2026-01-01", tz=CENTRAL), "P_2025")]
        documents = [
            {
                "DocID": f"{report}~{key}",
                "PublishDate": at.isoformat(),
                "FriendlyName": name,
                "ConstructedName": f"{name}.zip",
            }
            for key, at, name in listed
        ]
        return {"ListDocsByRptTypeRes": {"DocumentList": [{"Document": each} for each in documents]}}

    def _ercot_report(self, report, key):
        def when(time, is_quarterly):
            flag = {"DeliveryDate": f"{time:%m/%d/%Y}", "DSTFlag": "NY"[is_repeat(time)]}
            return flag | (
                {"DeliveryHour": time.hour + 1, "DeliveryInterval": time.minute // 15 + 1}
                if is_quarterly
                else {"HourEnding": f"{time.hour + 1:02d}:00"}
            )

        if report == "10008":
            return zipped({"Settlement_Points.csv": csv([{"RESOURCE_NODE": "PLANT"}])})
        is_quarterly, is_yearly = report in ("12301", "24898", "13061"), report in ("13060", "13061")
        if is_yearly:
            times = pd.date_range(
                "2025-10-27",
                "2025-11-04",
                freq="15min" if is_quarterly else "1h",
                tz=CENTRAL,
                inclusive="left",
            )
        else:
            times = (
                [pd.Timestamp(int(key), unit="s", tz=CENTRAL) - HOUR / 4]
                if is_quarterly
                else day_of(key, CENTRAL)
            )
        if report in ("12329", "24898"):
            kind = "ASType" if is_quarterly else "AncillaryType"
            return zipped(
                {
                    "a.csv": csv(
                        when(time, is_quarterly) | {kind: code, "MCPC": price(time, 3)}
                        for time in times
                        for code in ("REGUP", "RRS")
                    )
                }
            )
        points = [
            ("LZ_WEST", "LZ", 0),
            *[("LZ_WEST", "LZEW", 5)] * is_quarterly,
            *[("PLANT", "RN", 0)] * (not is_yearly),
        ]
        rows = pd.DataFrame(
            when(time, is_quarterly)
            | {
                "SettlementPoint": name,
                "SettlementPointType": kind,
                "SettlementPointPrice": price(time) + more,
            }
            for time in times
            for name, kind, more in points
        )
        if not is_yearly:
            return zipped({"a.csv": csv(rows)})
        book = io.BytesIO()
        rows.rename(columns=lambda name: re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)).rename(
            columns={"DSTFlag": "Repeated Hour Flag"}
        ).to_excel(book, index=False)
        return zipped({"year.xlsx": book.getvalue()})

    def pjm(self, ask):
        feed = ask.path.rpartition("/")[2]
        if feed == "pnode":
            return {
                "totalRows": 1,
                "items": [
                    {
                        "pnode_id": 7,
                        "pnode_name": "HUB",
                        "voltage_level": None,
                        "effective_date": "2020-01-01",
                    }
                ],
            }
        if feed == "rt_fivemin_hrl_lmps" and not self.is_verified:
            return {"totalRows": 0, "items": []}
        layer, items = "da" if feed.startswith("da") else "rt", []
        for time in day_of(
            ask.query["datetime_beginning_ept"][:10], EASTERN, "1h" if layer == "da" else "5min"
        ):
            row = {"datetime_beginning_utc": f"{time.tz_convert('UTC'):%Y-%m-%dT%H:%M:%S}"}
            if "lmps" in feed:
                parts = {
                    f"{name}_price_{layer}": 1 for name in ("system_energy", "congestion", "marginal_loss")
                }
                items.append(
                    row
                    | parts
                    | {"pnode_id": 7, "pnode_name": "HUB", "type": "HUB", f"total_lmp_{layer}": price(time)}
                )
                continue
            row = dict.fromkeys(ask.query["fields"].split(","), 0) | row
            kinds = (
                [("PJM RTO Reserve Zone", "Synchronized Reserve", 0)]
                if layer == "da"
                else [("PJM_RTO", "SR", 0), ("MAD", "SR", 100), ("PJM_RTO", "REG", 50)]
            )
            items += [
                row
                | {
                    "locale": place,
                    "service": service,
                    "mcp_capped": price(time, 3) + more,
                    "reg_ccp": price(time, 3),
                }
                for place, service, more in kinds
            ]
        return {"totalRows": len(items), "items": items}

    def miso(self, ask):
        times = day_of(ask.day, MISO)
        if "asm" in ask.path:
            data = [
                {
                    "timeInterval": {
                        "start": f"{time:%Y-%m-%dT%H:%M}",
                        "end": f"{time + HOUR:%Y-%m-%dT%H:%M}",
                    },
                    "zone": zone,
                    "product": product,
                    "mcp": price(time, base),
                }
                for time in times
                for zone, base in (("Zone 1", 100), ("Zone 2", 3))
                for product in ("Regulation", "Spin", "Supplemental")
            ]
            return {"data": data, "page": {"lastPage": True, "totalPages": 1, "pageNumber": 1}}
        rows = [
            {"Node": "HUB", "Type": "Hub", "Value": kind}
            | {f"HE {time.hour + 1}": price(time) if kind == "LMP" else 1 for time in times}
            for kind in ("LMP", "MCC", "MLC")
        ]
        return b"Title\nDate\n\nHours ending\n" + csv(rows)

    def nyiso(self, ask):
        def report(day):
            if "asp" not in ask.path:
                name = "PLANT" if "_gen" in ask.path else "WEST"
                parts = {"Marginal Cost Losses ($/MWHr)": 1, "Marginal Cost Congestion ($/MWHr)": 1}
                return csv(
                    {"Time Stamp": f"{time:%m/%d/%Y %H:%M}", "Name": name, "LBMP ($/MWHr)": price(time)}
                    | parts
                    for time in day_of(day, EASTERN)
                )
            runs = [(time, price(time, 3)) for time in day_of(day, EASTERN)]
            if "rtasp" in ask.path:
                runs = [(time + HOUR / 12, price(time, 3)) for time in day_of(day, EASTERN, "5min")]
                # Two more runs, off the grid, which cancel out if weighted by time.
                runs[:0] = [
                    (runs[0][0] - HOUR / 15, runs[0][1] + 6),
                    (runs[0][0] - HOUR / 60, runs[0][1] - 2),
                ]
            headers = [
                "10 Min Spinning Reserve",
                "10 Min Non-Synchronous Reserve",
                "30 Min Operating Reserve",
                "NYCA Regulation Capacity",
            ]
            return csv(
                {"Time Stamp": f"{time:%m/%d/%Y %H:%M:%S}", "Time Zone": f"{time:%Z}", "Name": zone}
                | {f"{header} ($/MWHr)": value + (more if "Reserve" in header else 0) for header in headers}
                for time, value in runs
                for zone, more in (("CAPITL", 100), ("WEST", 0))
            )

        if ask.path.endswith(".zip"):
            return zipped(
                {f"{day:%Y%m%d}damasp.csv": report(day) for day in pd.date_range(ask.day, periods=3)}
            )
        return report(ask.day)

    def isone(self, ask):
        if "gen-fuel-mix" in ask.path:
            return b"page"
        if "fiveminutercp" in ask.path:
            prices = [
                {
                    "BeginDate": time.isoformat(),
                    "RegServiceClearingPrice": 0,
                    "RegCapacityClearingPrice": price(time, 3),
                }
                for time in day_of(ask.day, EASTERN, "5min")
            ]
            return {"FiveMinRcps": {"FiveMinRcp": prices}}
        if "reserveprice" in ask.path:
            others = [
                "Ten-Minute Spinning Requirement",
                "Ten-Minute Requirement",
                "Total Requirement",
                "Ten Minute Spinning Reserve Designated MW",
                "Ten Minute Non Spinning Reserve Designated MW",
                "Thirty Minute OperatingReserve Designated MW",
                "Ten-Minute Reserve Clearing Price",
                "Total Reserve Clearing Price",
            ]
            rows = [
                {
                    "Local Time": f"{time:%m/%d/%Y %H:%M:%S}",
                    "Reserve Zone ID": 7000,
                    "Reserve Zone Name": "ROS",
                    "Ten-Minute Spinning Reserve Clearing Price": price(time, 3),
                }
                | dict.fromkeys(others, 1)
                for time in day_of(ask.day, EASTERN, "5min")
            ]
        else:
            parts = dict.fromkeys(["Energy Component", "Congestion Component", "Marginal Loss Component"], 1)
            base = 99 if "prelim" in ask.path else 20
            rows = [
                {
                    "Date": f"{time:%m/%d/%Y}",
                    "Hour Ending": f"{time.hour + 1:02d}{'X' * is_repeat(time)}",
                    "Location ID": 4000,
                    "Location Name": "HUB",
                    "Location Type": "HUB",
                    "Locational Marginal Price": price(time, base),
                }
                | parts
                for time in day_of(ask.day, EASTERN)
            ]
        header, _, data = csv({"H": "D"} | row for row in rows).partition(b"\n")
        return b"C,a\n" * 4 + header + b"\nH,types\n" + data + b"T,lines\n"

    def spp(self, ask):
        step = "5min" if "RTBM" in ask.url else "1h"
        rows = []
        for time in day_of(re.search(r"20\d{6}", ask.url)[0], CENTRAL, step):
            row = {"GMTIntervalEnd": f"{(time + pd.Timedelta(step)).tz_convert('UTC'):%m/%d/%Y %H:%M:%S}"}
            if "LMP" in ask.url:
                rows.append(
                    row
                    | {
                        "Settlement Location": "HUB",
                        "Pnode": "P",
                        "LMP": price(time),
                        "MLC": 1,
                        "MCC": 1,
                        "MEC": 1,
                    }
                )
            else:
                names = (
                    ["RegUP", "RegDN"]
                    if step == "1h"
                    else ["RegUPService", "RegDNService", "RegUpMile", "RegDNMile"]
                )
                rows += [
                    row | {"Reserve Zone": zone} | dict.fromkeys([*names, "Spin", "Supp"], price(time, base))
                    for zone, base in (("1", 100), ("SPP", 3))
                ]
        return csv(rows)
