"""What the page's buttons and boxes do. Each action takes the session, the target that it names, and a value."""

from collections.abc import Callable

from deffcube.app.session import AppSession, Dialog

Action = Callable[[AppSession, str, str], None]
ACTIONS: dict[str, Action] = {}


def action(function: Action) -> Action:
    """Let the page call a function by its name."""
    ACTIONS[function.__name__] = function
    return function


def after_asking(session: AppSession, question: str, button: str, confirmed: Callable[[], None]) -> None:
    session.dialog = Dialog("confirm", words=(question, button), confirmed=confirmed)


@action
def type_text(session: AppSession, box: str, text: str) -> None:
    session.typed[box] = text


@action
def confirm(session: AppSession, *_: str) -> None:
    dialog, session.dialog = session.dialog, None
    if dialog:
        dialog.confirmed()


@action
def close_dialog(session: AppSession, *_: str) -> None:
    session.dialog = None


@action
def stop(session: AppSession, *_: str) -> None:
    session.background.cancel()


# They register their actions.
from deffcube.app.actions import editing, opening, report  # noqa: E402, F401
