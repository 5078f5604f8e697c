"""Where nodes are, for a screen's map."""

import numpy as np

from gridrules.contract.file_options import DataOptions
from gridrules.contract.reader import Request
from gridrules.data.files import unpack
from gridrules.data.formats import open_sheets
from gridrules.errors import InputError
from gridrules.studies.paths import file_named
from gridrules.studies.study import CheckedStudy

Coordinates = dict[str, tuple[float, float]]
"""Folded node name -> latitude and longitude."""

_ALIASES = {
    "name": "node",
    "pnode": "node",
    "lat": "latitude",
    "lon": "longitude",
    "lng": "longitude",
    "long": "longitude",
}


def read_coordinates(study: CheckedStudy) -> Coordinates:
    if study.file.coordinates is None:
        return {}
    setting = study.setting["coordinates"]
    path = file_named(setting, study.folder, study.file.coordinates)
    if not path.is_file():
        raise setting.error(f"there is no file {path}. Paths start from the study file's folder.")
    found: Coordinates = {}
    for sheet in (sheet for file in unpack(path, []) for sheet in open_sheets(file, Request(DataOptions()))):
        rows = (sheet.header_row(header) for header in ("latitude", "lat"))
        row = next((row for row in rows if row is not None), None)
        for batch in () if row is None else sheet.tables(row):
            table = batch.renamed(_ALIASES)
            nodes, latitudes, longitudes = (
                table.labels("node"),
                table.numbers("latitude"),
                table.numbers("longitude"),
            )
            if (odd := (np.abs(latitudes) > 90) | (np.abs(longitudes) > 180)).any():
                raise InputError(
                    f"{sheet.name}:{table.rows[odd][0]}: this is no latitude and longitude in "
                    "degrees. Are they swapped?"
                )
            for at in np.flatnonzero(~np.isnan(latitudes + longitudes)).tolist():
                found.setdefault(
                    nodes.names[nodes.codes[at]].casefold(), (float(latitudes[at]), float(longitudes[at]))
                )
    if not found:
        raise setting.error(f"{path} has no rows of node, latitude and longitude. Give it those columns.")
    return found
