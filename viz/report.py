"""The report: one HTML file that needs nothing else."""

import base64
from pathlib import Path
from typing import Any

import jinja2


def write_report(path: Path, **content: Any) -> None:
    """`content` holds the variables of templates/report.html."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["embedded"] = lambda image: (
        "data:image/png;base64," + base64.b64encode(image.read_bytes()).decode()
    )
    path.write_text(templates.get_template("report.html").render(content), encoding="utf-8")
