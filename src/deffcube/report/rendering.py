"""Filling the templates, with every value escaped."""

from functools import cache
from typing import Any

import jinja2

from deffcube.errors import counted, listing
from deffcube.export.characters import visible
from deffcube.export.digits import number


def render(template: str, **values: Any) -> str:
    return visible(_environment().get_template(template).render(values))


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("deffcube.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"counted": counted, "listing": listing, "number": number}
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
    return environment
