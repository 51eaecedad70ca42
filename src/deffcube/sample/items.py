"""Which of an analysis's variables are test items, and how each country's files are scored."""

from collections.abc import Iterator, Mapping, Sequence

from msgspec.structs import replace

from deffcube.codes import code, folded
from deffcube.errors import Faults, InputError, at, nearest
from deffcube.ingest.manifest import ColumnType, Manifest
from deffcube.notes import Note, noted, noted_plural
from deffcube.recipe.analysis import Analysis
from deffcube.recipe.model import Recipe
from deffcube.recipe.patterns import matches
from deffcube.sample.coding_cautions import original_of
from deffcube.sample.item_columns import item_key
from deffcube.sample.item_scoring import ItemKey, Scoring, highest_score, is_right_answer, labels_of, scoring_of
from deffcube.sample.parts import Country, Part
from deffcube.statistics.registry import statistic_of

Scorings = dict[str, Scoring]  # of one item, by the files' folders


def with_items(
    recipe: Recipe, countries: list[Country], manifests: Mapping[str, Manifest]
) -> tuple[Recipe, list[Country]]:
    """A recipe of one analysis without the matches of its patterns that are no items, and the countries with scorings.

    For other statistics nothing changes, but that percentages of items get a warning.
    """
    (analysis,) = recipe.analyses
    statistic = statistic_of(analysis)
    files = {part.folder: manifests[part.folder] for country in countries for part in country.parts}
    if not statistic.scores_items:
        notes = [*_of_percentages(analysis, recipe, files)] if statistic.is_distribution and not recipe.link else []
        return replace(recipe, notes=[*recipe.notes, *notes]), countries
    with at(f"analyses.{analysis.name}"):
        if not recipe.link:  # an earlier cycle may lack any item
            _check_keys(analysis)
        items = _items(analysis, recipe, files)
    given = _given(items, countries, files)
    named, anywhere = set(analysis.variables).difference(analysis.matched), set[str]().union(*given.values())
    kept = [name for name in items if name in anywhere or name in named] or list(items)
    items = {name: items[name] for name in kept}
    notes = [*_skipped(analysis, items), *_doubts(analysis, items, files), *_other_items(analysis, given)]
    notes += [*_without_full_credit(analysis, items), *_unmatched_keys(analysis, items, files)]
    # The studies' table of an item sets each country against the average.
    compare = analysis.compare or (["average"] if len(given) > 1 and not recipe.link else [])
    analysis = replace(analysis, variables=kept, compare=compare)
    unreached_given = statistic.option("not_reached") == "wrong"
    scored = [_scored(country, items, unreached_given=unreached_given) for country in countries]
    return replace(recipe, analyses=[analysis], notes=[*recipe.notes, *notes]), scored


def _check_keys(analysis: Analysis) -> None:
    for entry in statistic_of(analysis).option("keys"):
        if not any(matches(name, entry) for name in analysis.variables):
            hint = nearest(entry, analysis.variables) or " Add it there."
            raise InputError(f"keys: {entry} is not among `variables`.{hint}")


def _items(analysis: Analysis, recipe: Recipe, files: Mapping[str, Manifest]) -> dict[str, Scorings]:
    """The variables that have a right answer. One without is refused if the user has named it."""
    items, matched, faults = {}, set(analysis.matched), Faults()
    for name in analysis.variables:
        column, key = original_of(name, recipe.derive), item_key(name, analysis)
        holders = {folder: file for folder, file in files.items() if column in file.types}
        top_score = max([1, *(highest_score(column, file) for file in holders.values())])
        scorings = {folder: scoring_of(column, file, key, top_score) for folder, file in holders.items()}
        with faults.collect():
            if any(scoring.has_right_answer for scoring in scorings.values()):
                _check_files(name, scorings, files)
                _check_key(name, key, column, list(holders.values()), is_earlier=bool(recipe.link))
                items[name] = scorings
            elif name not in matched and not column:
                raise InputError(
                    f"{name} is derived, and so does not tell an omitted item from one that was not given. "
                    "Name the item itself, and give its credits under `keys`."
                )
            elif name not in matched:
                raise InputError(f"{name} has no label that marks a right answer. {_way_out(name)}")
        if faults.count >= 5:  # a file without labels has one for each of its items
            break
    faults.raise_any()
    if not items:
        raise InputError(
            f"its patterns match no variable with a label that marks a right answer. {_way_out(analysis.variables[0])}"
        )
    return items


def _way_out(name: str) -> str:
    return (
        "If the file has lost its labels, give each item's credits under `keys`, "
        f"as in `keys: {{{name}: {{20: 1, 10: 0.5, 96: not_reached, 99: omitted}}}}`."
    )


def _check_files(name: str, scorings: Scorings, files: Mapping[str, Manifest]) -> None:
    """Refuse a file in which every answer would be wrong for want of labels, or whose marks mean nothing known."""
    for folder, scoring in scorings.items():
        file, column = files[folder], scoring.column
        if scoring.unknown:
            raise InputError(
                f"{name} has the missing value {scoring.unknown[0]} in {file.file}, and no label says what that means. "
                f'Give it under `keys` as omitted, not_reached or not_given: `keys: {{"{name}": '
                f'{{"{scoring.unknown[0]}": omitted}}}}`.'
            )
        if scoring.has_right_answer or not any(tally.present for tally in file.tallies(column)):
            continue
        # Words and a factor's levels are only those that somebody gave, which may all be wrong.
        elsewhere = (files[other] for other, theirs in scorings.items() if theirs.has_right_answer)
        known = {folded(label) for other in elsewhere for label in labels_of(column, other).values()}
        has_words = file.types[column] in (ColumnType.FACTOR, ColumnType.TEXT)
        if not (has_words and known.issuperset(map(folded, labels_of(column, file).values()))):
            raise InputError(f"{name} has no label that marks a right answer in {file.file}. {_way_out(name)}")


def _check_key(name: str, key: ItemKey, column: str, files: Sequence[Manifest], *, is_earlier: bool) -> None:
    """Refuse a key whose right answers no row or label has."""
    right = {folded(entry) for entry, verdict in key.items() if not isinstance(verdict, str) and verdict > 0}
    if not right:
        return
    known = {text for file in files for text in _codes_and_labels(column, file)}
    if known and right.isdisjoint(known):
        cure = "Correct the key, or leave this cycle out." if is_earlier else "Correct the key, or leave the item out."
        raise InputError(f"keys: no row or label of {name} has a code that earns credit ({min(right)}). {cure}")


def _codes_and_labels(column: str, file: Manifest) -> set[str]:
    """The codes and labels of a column's answers in a file, folded."""
    used = [code(number) for tally in file.tallies(column) for number in tally.numbers]
    return set(map(folded, [*used, *(text for pair in labels_of(column, file).items() for text in pair)]))


def _unmatched_keys(analysis: Analysis, items: Mapping[str, Scorings], files: Mapping[str, Manifest]) -> Iterator[Note]:
    """The warnings of codes in `keys` that no row or label has. For a pattern, one of its items is enough."""
    for entry, key in statistic_of(analysis).option("keys").items():
        known = set[str]()
        for name in (name for name in items if matches(name, entry)):
            for folder, scoring in items[name].items():
                known |= _codes_and_labels(scoring.column, files[folder])
                labels = files[folder].missing_labels.get(scoring.column, {})
                known.update(map(folded, [*scoring.missing, *labels, *labels.values()]))
        if known and (unmatched := [value for value in key if value != "." and folded(value) not in known]):
            yield noted(
                "In {analysis}, `keys` gives {item} the codes {codes}, which no row or label has. If you meant other "
                "codes, those are scored wrongly: correct the key.",
                analysis=analysis.name,
                item=entry,
                codes=unmatched,
            )


def _given(
    items: Mapping[str, Scorings], countries: list[Country], files: Mapping[str, Manifest]
) -> dict[str, set[str]]:
    """For each country's key, the items that any of its rows was given."""
    return {
        country.main.country: {
            name
            for part in country.parts
            for name, scoring in _scorings_in(part, items).items()
            if scoring.given(files[part.folder], part.country_code.code)
        }
        for country in countries
        if country.main.country
    }


def _scorings_in(part: Part, items: Mapping[str, Scorings]) -> dict[str, Scoring]:
    folder, columns = part.folder, set(part.columns)
    return {name: found[folder] for name, found in items.items() if folder in found and found[folder].column in columns}


def _scored(country: Country, items: Mapping[str, Scorings], *, unreached_given: bool) -> Country:
    def with_scorings(part: Part) -> Part:
        return replace(part, scorings=_scorings_in(part, items), unreached_given=unreached_given)

    joins = [replace(joined, parts=list(map(with_scorings, joined.parts))) for joined in country.joined]
    return replace(country, main=with_scorings(country.main), joined=joins, items=list(items))


def _skipped(analysis: Analysis, items: Mapping[str, Scorings]) -> Iterator[Note]:
    if skipped := [name for name in analysis.variables if name not in items]:
        yield noted_plural(
            "{analysis} skips {count} variable that a pattern matched, since it has no right answer or was given to "
            "nobody: {variables:30}.",
            "{analysis} skips {count} variables that a pattern matched, since they have no right answer or were given "
            "to nobody: {variables:30}.",
            len(skipped),
            analysis=analysis.name,
            variables=skipped,
        )


def _doubts(analysis: Analysis, items: Mapping[str, Scorings], files: Mapping[str, Manifest]) -> Iterator[Note]:
    """The warning that nothing tells which rows omitted an item."""
    doubtful = [
        (name, files[folder].file)
        for name, scorings in items.items()
        for folder, scoring in scorings.items()
        if not scoring.knows_unanswered and any(tally.present for tally in files[folder].tallies(scoring.column))
    ]
    if doubtful:
        yield noted(
            "In {analysis}, no code of {items:5} is known to mean omitted or not reached in {files:3}. Every code "
            "without credit counts as a wrong answer, and every empty cell as not given. If such codes exist, name "
            "them under `keys` as omitted, not_reached or not_given. If another tool emptied them, the percentages "
            "correct are too high: use the study's own files.",
            analysis=analysis.name,
            items=dict.fromkeys(name for name, _ in doubtful),
            files=dict.fromkeys(file for _, file in doubtful),
        )


def _without_full_credit(analysis: Analysis, items: Mapping[str, Scorings]) -> Iterator[Note]:
    """The warning that labels give only partial credit, as where a study has cut an item to one point."""
    if partial := [
        name
        for name, scorings in items.items()
        if not any(scoring.is_keyed or 1 in scoring.answers.values() for scoring in scorings.values())
    ]:
        yield noted(
            "In {analysis}, the labels of {items:20} give partial credit at most, so nobody is correct. "
            "If their best answer is worth full credit, say so under `keys`.",
            analysis=analysis.name,
            items=partial,
        )


def _other_items(analysis: Analysis, given: Mapping[str, set[str]]) -> Iterator[Note]:
    """The warning that `all` is a mean over other items in one country than in another."""
    sets = [names for names in given.values() if names]
    usual = max(sets, key=sets.count, default=None)
    if others := [country for country, names in given.items() if names and names != usual]:
        yield noted(
            "In {analysis}, `all` is the mean over the items that each country was given, and those of {countries:20} "
            "differ from the others'. To compare countries by it, name only items that all were given.",
            analysis=analysis.name,
            countries=others,
        )


def _of_percentages(analysis: Analysis, recipe: Recipe, files: Mapping[str, Manifest]) -> Iterator[Note]:
    def is_item(column: str) -> bool:
        return any(any(map(is_right_answer, labels_of(column, file).values())) for file in files.values())

    if items := [name for name in analysis.variables if is_item(original_of(name, recipe.derive))]:
        yield noted(
            "{analysis} takes percentages of the test items {items:5}, which leave out those who omitted an item or "
            "did not reach it. For the percentage correct as the studies publish it, use `statistic: item`.",
            analysis=analysis.name,
            items=items,
        )
