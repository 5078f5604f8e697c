"""Opening a saved result."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from gridrules.documents.yaml_text import parse_yaml
from gridrules.errors import InputError
from gridrules.results.folder import BRIDGE, STUDY, SUMMARY
from gridrules.results.resolved import found_from
from gridrules.studies.fields import FORMAT


def load_folder(folder: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """Its summary; and by name, a run's tables and the study and bridge of a run or an appraisal."""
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
        if summary["kind"] in ("compare", "screen", "bridge"):
            return summary, {}
        study = found_from(folder, parse_yaml((folder / STUDY).read_text(encoding="utf-8"), STUDY)[0])
        bridge = json.loads((folder / BRIDGE).read_text(encoding="utf-8")) if BRIDGE in files else None
        if summary["kind"] == "appraisal":
            return summary, {"study": study, "bridge": bridge}
        parts: dict[str, Any] = dict.fromkeys(("bids", "offers"))
        names = ["schedule", "ledger", *(name for name in parts if f"{name}.parquet" in files)]
        parts |= {name: pd.read_parquet(folder / f"{name}.parquet") for name in names}
        parts |= {"study": study, "bridge": bridge}
    except (OSError, ValueError, KeyError, TypeError, AttributeError, pa.ArrowException) as error:
        raise InputError(f"{folder} is damaged or incomplete: {error!r}. Run its study again.") from None
    return summary, parts
