"""The five pages, as HTML of the session as it is now."""

import json
from typing import Any

from deffcube.app.bench import rows_of
from deffcube.app.browsing import FolderListing, look_into, usual_places
from deffcube.app.placing import shown
from deffcube.app.rendering import render
from deffcube.app.running import RESULTS
from deffcube.app.session import AppSession
from deffcube.app.wording import METHODS, heading, options_of, summary
from deffcube.errors import InputError

PAGES = {"data": "Data", "study": "Study", "variables": "Variables", "question": "Question", "report": "Report"}


def page(name: str, session: AppSession, token: str) -> str:
    values: dict[str, Any] = {"plugins": {}}
    if session.is_open:
        study, question = session.forms()
        plugins = session.draft.waiting_plugins()
        values = {"study": study, "question": question, "options": options_of(session.question), "plugins": plugins}
        values["fields"] = {field.id: field for root in (study, question) for field in root.walk()}
        is_of_question = name == "question" and not (session.dialog and session.dialog.field.startswith("study"))
        values["own_rows"] = rows_of(session.question) if is_of_question else ()
        values["checksums"] = json.dumps(list(plugins.values()))
    if name == "data":
        values |= {"places": usual_places(session.folder), "listing": _listing(session)}
    return render(
        f"page_{name}",
        **values,
        page=name,
        pages=PAGES,
        token=token,
        session=session,
        overview=session.overview,
        results=RESULTS,
        heading=heading,
        shown=shown,
        summary=summary,
        methods=METHODS,
    )


def _listing(session: AppSession) -> FolderListing:
    try:
        return look_into(session.browsed)
    except InputError:  # it has been removed since
        return FolderListing([], [], [], 0)
