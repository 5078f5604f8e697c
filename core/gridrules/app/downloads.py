"""A study's report, workbook and own text, by address."""

from pathlib import Path
from urllib.parse import urlencode

from fastapi import APIRouter
from starlette.responses import FileResponse, PlainTextResponse, Response

from gridrules.app.folder import YAML_SUFFIXES, Folder
from gridrules.errors import InputError
from gridrules.report.outcomes import saved_in
from gridrules.results.folder import REPORT, WORKBOOK

# A report in the folder may be anyone's, so it gets no share in the app's origin, and can ask for nothing.
_REPORT_POLICY = (
    "sandbox allow-scripts allow-downloads allow-modals; frame-ancestors 'self'; default-src 'none'; "
    "script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)


def address(part: str, study: str) -> str:
    return f"/saved/{part}?{urlencode({'study': study})}"


def routes(folder: Folder) -> APIRouter:
    router = APIRouter()

    @router.get("/saved/{part}")
    def saved(part: str, study: str) -> Response:
        try:
            response = _response(folder, part, folder.inside(study))
        except (InputError, OSError) as error:
            return PlainTextResponse(str(error), 404)
        response.headers["Cache-Control"] = "no-store"
        return response

    return router


def _response(folder: Folder, part: str, study: Path) -> Response:
    if not (study.suffix.lower() in YAML_SUFFIXES and study.is_file() and folder.has_result(study)):
        raise InputError("That study has no result, or has changed since. Run it again.")
    if part == "study":
        return FileResponse(study, filename=study.name, media_type="application/yaml")
    result = folder.result_of(study)
    for path in result.iterdir():
        folder.inside(path)
    if part == "workbook":
        workbook = result / WORKBOOK if (result / WORKBOOK).exists() else result / "result.xlsx"
        if not workbook.exists():
            saved_in(result).to_excel(workbook)
        return FileResponse(workbook, filename=f"{study.stem}.xlsx")
    if part not in ("page", "report") or not (result / REPORT).is_file():
        raise InputError("The result has no such part.")
    name = f"{study.stem}.html" if part == "report" else None
    return FileResponse(result / REPORT, filename=name, headers={"Content-Security-Policy": _REPORT_POLICY})
