"""Filling the app's templates, which may use the report's macros and styles."""

from functools import cache
from typing import Any

import jinja2

from deffcube.exhibits.characters import visible
from deffcube.exhibits.templating import template_environment


def render(template: str, /, **values: Any) -> str:
    return visible(_with_report_templates().get_template(f"{template}.html.j2").render(values))


@cache
def _with_report_templates() -> jinja2.Environment:
    loaders = [jinja2.PackageLoader("deffcube.app"), jinja2.PackageLoader("deffcube.writers")]
    return template_environment("deffcube.writers").overlay(loader=jinja2.ChoiceLoader(loaders))
