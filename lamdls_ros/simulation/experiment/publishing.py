"""Writes a finished experiment's CSV files, figures and report.html."""

from __future__ import annotations

import base64
import csv
import warnings
from collections.abc import Iterable
from pathlib import Path

from lamdls_ros.record.pages import write_page

from .outcome import plain
from .study import Row, Study

_FILES = ("runs.csv", "curves.csv", "summary.csv", "comparisons.csv", "report.html")
_FIGURES = ("settling", "uniform", "poisson", "effort", "final")


def withdraw(folder: Path) -> None:
    """Remove what an earlier grid has published, so that it cannot pass for this one's."""
    pictures = (f"{name}.{kind}" for name in _FIGURES for kind in ("png", "svg"))
    for name in (*_FILES, *pictures):
        (folder / name).unlink(missing_ok=True)


def publish(study: Study, folder: Path) -> None:
    _write_csv(folder / "runs.csv", study.runs())
    _write_csv(folder / "curves.csv", study.curves())
    _write_csv(folder / "summary.csv", study.summary)
    if study.comparisons:
        _write_csv(folder / "comparisons.csv", study.comparisons)
    write_page(
        folder / "report.html",
        "experiment.html",
        grid=study.grid,
        summary=study.summary,
        comparisons=study.comparisons,
        warnings=study.warnings(),
        figures=_write_figures(study, folder),
    )


def _write_csv(path: Path, rows: Iterable[Row]) -> None:
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        writer = csv.writer(file)
        for number, row in enumerate(rows):
            if number == 0:
                writer.writerow(row)
            writer.writerow(map(_field, row.values()))


def _field(value: object) -> object:
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"  # A spreadsheet would run it as a formula.
    return plain(value) if isinstance(value, float) else value


def _write_figures(study: Study, folder: Path) -> list[Row]:
    from matplotlib import style

    from .figures import STYLE, draw_figures

    written = []
    with style.context(["default", STYLE]), warnings.catch_warnings():
        # A name may be too long for its panel, or have letters that only the browser can draw.
        warnings.filterwarnings("ignore", "Glyph|constrained_layout|Matplotlib currently")
        for name, title, caption, figure in draw_figures(study):
            figure.savefig(folder / f"{name}.png", dpi=120)
            figure.savefig(folder / f"{name}.svg", metadata={"Date": None})
            encoded = base64.b64encode((folder / f"{name}.svg").read_bytes()).decode()
            written.append({"title": title, "caption": caption, "encoded": encoded})
    return written
