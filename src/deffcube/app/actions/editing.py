"""Filling in the forms, also through the dialogs for variables, filters and recodes."""

from deffcube.api.workbench import merged
from deffcube.app.actions import action
from deffcube.app.draft import Document, in_order_of, names_under
from deffcube.app.expressions import banding, combined, condition, recoding
from deffcube.app.forms import FormField, number_or_text
from deffcube.app.session import AppSession, Dialog
from deffcube.app.wording import options_of
from deffcube.errors import InputError


@action
def set_value(session: AppSession, target: str, text: str) -> None:
    field = _field(session, target)
    _change(session, field, field.keys_with(field.parsed(text)))


@action
def add(session: AppSession, target: str, text: str) -> None:
    field = _field(session, target)
    _change(session, field, field.keys_with_further((text or session.typed.pop(target, "")).strip()))


@action
def drop(session: AppSession, target: str, text: str) -> None:
    """Take one of a field's values away."""
    field = _field(session, target)
    values = field.value if isinstance(field.value, list) else []
    _change(session, field, field.keys_with([value for value in values if str(value) != text] or None))


@action
def remove(session: AppSession, target: str, _: str) -> None:
    field = _field(session, target)
    _change(session, field, field.keys_without())


@action
def apply_settings(session: AppSession, *_: str) -> None:
    session.background.check_is_free()
    session.question_faults, session.overview.settings = [], None
    session.look_again(at_sample=True)


@action
def choose_variable(session: AppSession, target: str, _: str) -> None:
    _show(session, Dialog("variable", target))


@action
def build_filter(session: AppSession, target: str, _: str) -> None:
    _show(session, Dialog("filter", target))


@action
def build_recode(session: AppSession, _: str, variable: str) -> None:
    _show(session, Dialog("recode", variable=variable))


@action
def pick(session: AppSession, _: str, variable: str) -> None:
    if not (dialog := session.dialog):
        return
    if dialog.kind == "variable":
        add(session, dialog.field, variable)
        session.dialog = None
    else:
        dialog.variable = variable


@action
def add_filter(session: AppSession, *_: str) -> None:
    if not (dialog := session.dialog):
        return
    typed, field = session.typed, _field(session, dialog.field)
    codes = [code for code in session.overview.answers(dialog.variable) if typed.get(f"dialog/answer/{code}")]
    lowest, highest = typed.get("dialog/lowest", ""), typed.get("dialog/highest", "")
    further = condition(dialog.variable, codes, lowest, highest, leave_out=bool(typed.get("dialog/leave_out")))
    word = "or" if typed.get("dialog/or") else "and"
    _change(session, field, field.keys_with(combined("".join(field.texts), word, further)))
    session.dialog = None


@action
def add_recode(session: AppSession, *_: str) -> None:
    if not (dialog := session.dialog):
        return
    typed, draft = session.typed, session.draft
    name = typed.get("dialog/name", "").strip().upper()
    if not (name.isidentifier() and name.isascii()):
        raise InputError("Give the new variable a name of letters, digits and _, which starts with a letter.")
    if session.overview.variable(name) or name in map(str.upper, names_under(draft.keys, "derive")):
        raise InputError(f"There is a variable {name} already. Choose another name.")
    answers = session.overview.answers(dialog.variable)
    new_codes = {code: typed.get(f"dialog/code/{code}", "").strip() for code in answers}
    if typed.get("dialog/cuts", "").strip() or not answers:
        if any(new_codes.values()):
            raise InputError("Give either new codes or cut points, and not both.")
        expression, values = banding(dialog.variable, typed.get("dialog/cuts", ""))
    else:
        expression, values = recoding(dialog.variable, new_codes), {}
        for new in filter(None, new_codes.values()):
            joined = " / ".join(label for old, label in answers.items() if new_codes[old] == new)
            values[number_or_text(new)] = typed.get(f"dialog/label/{new}", "").strip() or joined
    label = typed.get("dialog/label", "").strip() or session.overview.label(dialog.variable)
    given = {"variables": label, "values": values}
    labels = {key: {name: words} for key, words in given.items() if words}
    further = merged(draft.keys, {"derive": {name: expression}} | ({"labels": labels} if labels else {}))
    draft.keys = in_order_of(draft.keys, further)
    session.dialog, session.notice = None, f"{name} is now among the variables."
    session.look_again()


def _show(session: AppSession, dialog: Dialog) -> None:
    session.typed = {box: text for box, text in session.typed.items() if not box.startswith("dialog/")}
    session.dialog = dialog
    if not session.background.errand:
        session.look_again()


def _field(session: AppSession, target: str) -> FormField:
    for root in session.forms():
        for field in root.walk():
            if field.id == target and field.parent:
                return field
    raise InputError("This field is no longer on the page. Try again.")


def _change(session: AppSession, field: FormField, keys: Document) -> None:
    if field.place[0] == "study":
        session.draft.keys = in_order_of(session.draft.keys, keys)
        return
    others = set(options_of(session.question)) - set(options_of(keys))  # of the statistic that was chosen before
    session.question = {key: value for key, value in keys.items() if key not in others}
