"""Which of a raking's margins are one country's."""

from difflib import get_close_matches

from deffcube.codes import folded
from deffcube.errors import InputError, listing
from deffcube.notes import Note, noted
from deffcube.recipe.weighting import RakeStep, Shares
from deffcube.studies.countries import ALL, CountryCode, countries_by_code, country_name, other_name

_MISSPELT = 0.8  # difflib's likeness of two names


def margins_of(step: RakeStep, key: str, in_file: CountryCode) -> tuple[Shares, list[Note]]:
    """The country's own margins, and for other variables those of all countries, with any warnings."""
    names = set(map(folded, [key, other_name(key, in_file.code), in_file.label, country_name(key)]))
    own: Shares = {}
    others = {given: shares for given, shares in step.margins.items() if given != ALL}
    for given in [given for given in others if folded(given) in names or _letters(given) == key]:
        if twice := own.keys() & others[given].keys():
            raise InputError(f"{step.file} has {min(twice)} under two names of {key}. Spell the country alike.")
        own |= others.pop(given)
    for given in (given for given, shares in others.items() if shares.keys() - own.keys()):
        _check_spelling(given, key, step.file)
    if not (margins := step.margins.get(ALL, {}) | own):
        raise InputError(
            f"{step.file} has no margins of {listing(step.variables)} for {key}, only for {listing(step.margins)}. "
            "Add its rows, or choose `countries`."
        )
    notes = []
    if lacking := [name for name in step.variables if name not in margins]:
        notes.append(
            noted(
                "{file} has margins of {variables} only for other countries, so this one is raked without them.",
                file=step.file,
                variables=lacking,
            )
        )
    # A wrong name may be another country's, as AUS is, and so cannot always be refused.
    general = margins.keys() - own.keys()
    if named := [given for given, shares in others.items() if general & shares.keys()]:
        notes.append(
            noted(
                "{file} has margins of {variables} for {countries:5} but not for this country, which is raked to "
                "those of `all`.",
                file=step.file,
                variables=sorted(general & {name for given in named for name in others[given]}),
                countries=named,
            )
        )
    return margins, notes


def _letters(name: str) -> str:
    """The letters of the participant that has this name in any study; else the name itself."""
    return countries_by_code(["1"], None, {"1": name})["1"]


def _check_spelling(given: str, key: str, file: str) -> None:
    """Refuse a name that no participant has, and that is nearly this country's."""
    is_close = get_close_matches(folded(given), [folded(country_name(key))], cutoff=_MISSPELT)
    if is_close and not country_name(_letters(given)):
        raise InputError(
            f"{file} has margins for {given}, which is no known country. Did you mean {country_name(key)}? "
            f"Write that name, or {key}."
        )
