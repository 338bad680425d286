"""Templates that escape all text."""

from __future__ import annotations

import functools

import jinja2

from optdesign.view import words

_REPORT = "optdesign.analysis.report"


@functools.cache
def template(name: str, package: str = _REPORT) -> jinja2.Template:
    """From a package's folder `templates`. It may import and include the report's."""
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(each) for each in (package, _REPORT)]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(words=words)
    environment.filters["across"] = lambda share: f"{100 * share:.2f}%"
    return environment.get_template(name)
