"""Small parts of the page. Whatever they are given stays text."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from nicegui import ui


@contextmanager
def step(title: str) -> Iterator[None]:
    with ui.element("section").classes("step"):
        ui.label(title).classes("title").props("role=heading aria-level=2")
        yield


def message(kind: str, lines: Sequence[str]) -> None:
    if lines:
        with ui.element().classes(f"message {kind}").props("role=alert" if kind == "error" else ""):
            for line in lines:
                ui.label(line)


def table(header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int) -> None:
    columns = [
        {"name": title, "field": title, "label": title, "align": "left" if at < text_columns else "right"}
        for at, title in enumerate(header)
    ]
    records = [dict(zip(header, row, strict=True)) for row in rows]
    ui.table(columns=columns, rows=records, row_key=header[0]).props("dense flat bordered").classes("w-full")
