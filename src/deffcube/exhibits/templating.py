"""Filling a package's templates, with every value escaped."""

from functools import cache
from typing import Any

import jinja2

from deffcube.errors import counted
from deffcube.exhibits.catalogue.direction import in_order
from deffcube.exhibits.characters import visible
from deffcube.exhibits.digits import number
from deffcube.language import current, say, say_plural


def render(package: str, template: str, /, **values: Any) -> str:
    return in_order(visible(template_environment(package).get_template(template).render(values)))


@cache
def template_environment(package: str) -> jinja2.Environment:
    """A package's templates, with the filters and functions that all of ours may use."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(package),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"counted": counted, "number": number}
    environment.globals |= {"zip": zip, "say": say, "say_plural": say_plural, "language": current}
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
    return environment
