"""Opening a saved result."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from gridrules.errors import InputError
from gridrules.results.comparison import Comparison
from gridrules.results.folder import STUDY, SUMMARY
from gridrules.results.result import Result
from gridrules.results.screening import Screening
from gridrules.spec.fields import FORMAT
from gridrules.spec.yaml_text import parse_yaml


def load_folder(folder: Path) -> Result | Comparison | Screening:
    if folder.is_file():
        raise InputError(f"{folder} is a file. Name the folder given to --out, such as {folder.parent}.")
    if not (folder / SUMMARY).is_file():
        raise InputError(
            f"{folder} has no {SUMMARY}, so it holds no finished result. Name the folder given to --out."
        )
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
        if summary.get("format", 1) > FORMAT:
            raise InputError(
                f"{folder} has format {summary['format']}, and this gridrules reads {FORMAT}. Upgrade it."
            )
        files = summary.pop("files")
        if summary["kind"] != "run":
            kinds: dict[str, type[Comparison | Screening]] = {"compare": Comparison, "screen": Screening}
            return kinds[summary["kind"]](summary)
        names = ["schedule", "ledger", *(["bids"] if "bids.parquet" in files else [])]
        parts: dict[str, Any] = {
            "bids": None,
            **{name: pd.read_parquet(folder / f"{name}.parquet") for name in names},
        }
        parts["study"] = parse_yaml((folder / STUDY).read_text(encoding="utf-8"), STUDY)[0]
    except (OSError, ValueError, KeyError, TypeError, AttributeError, pa.ArrowException) as error:
        raise InputError(f"{folder} is damaged or incomplete: {error!r}. Run its study again.") from None
    return Result(summary, parts.__getitem__)
