"""A user's statistic that is any function of the rows. It has no influence values, so its SRS variance is simulated."""

import inspect
import traceback
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from deffcube.arrays import Floats, Indices
from deffcube.designs.domain import Domain
from deffcube.errors import InputError, cause_of, counted
from deffcube.keys import Term
from deffcube.language import phrase
from deffcube.statistics.base import Fit, Input, Statistic
from deffcube.statistics.function_options import keywords_for
from deffcube.statistics.options import Options

SIMULATIONS = 200  # for each plausible value, as `srs_source` says


class FunctionOfRows(Statistic):
    """t = function(y, *predictors, weights), called anew for each replicate and each simulated sample."""

    needs_replicates = True
    undefined_flag = "not_converged"
    srs_source = phrase("200 simulated simple random samples for each plausible value")
    function: ClassVar[Callable[..., object]]

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self._name = type(self).__name__
        self._keywords = keywords_for(type(self).function, self)
        self._names_weights = self._check_signature()
        self._terms: dict[str, list[str]] = {}  # by variable
        self._failures: dict[str, InputError] = {}  # on all of a country's rows

    def terms_given(self, inputs: Sequence[Input], rows: Callable[[], tuple[list[Floats], Floats]]) -> list[Term]:
        """The terms that the function returns for all of a country's rows."""
        values, weight = rows()
        try:
            terms = list(self._call(values, weight, "")) if len(weight) else []
        except InputError as error:  # a group may still have a value, or else the message can name the group
            terms, self._failures[inputs[0].name] = [""], error
        self._terms[inputs[0].name] = terms
        return [Term(name=term) for term in terms]

    def fit(self, values: Sequence[Floats], inputs: Sequence[Input], domain: Domain) -> Fit:
        terms = self._terms[inputs[0].name]
        columns_by_pv = list(zip(*values, strict=True))
        results = [self._call(columns, domain.weight, "") for columns in columns_by_pv]
        self._check_terms(results, inputs[0].name)
        estimate = np.array([_in_order(result, terms) for result in results])
        shifts = self._replicated(columns_by_pv, terms, estimate, domain) - estimate[..., None]
        if not domain.wants_srs:
            return Fit(estimate, shifts)
        var_srs = np.array([self._srs_variance(columns, pv, terms, domain) for pv, columns in enumerate(columns_by_pv)])
        returned = {term for result in results for term in result}
        absent = [] if "" in returned else [number for number, term in enumerate(terms) if term not in returned]
        return Fit(estimate, shifts, var_srs=var_srs, absent=absent, flags=("simulated_srs",))

    def _check_terms(self, results: Sequence[dict[str, float]], variable: str) -> None:
        """Refuse a term that a group has and its whole country lacks. A bare NaN stands for all terms."""
        for term, value in (pair for result in results for pair in result.items()):
            if term in self._terms[variable] or np.isnan(value):
                continue
            if failure := self._failures.get(variable):
                raise InputError(f"the terms are taken from all of the country's rows, and there {failure}")
            raise InputError(
                f"{self._name} returns {f'the term {term!r}' if term else 'one number'} here, but not for all of the "
                "country's rows. Let it return the same terms each time, with NaN for those that it cannot estimate."
            )

    def _replicated(
        self, columns_by_pv: Sequence[Sequence[Floats]], terms: list[str], estimate: Floats, domain: Domain
    ) -> Floats:
        """The estimates (pv, term, replicate); NaN where a replicate leaves the group no weight."""
        estimates = np.full((*estimate.shape, domain.replicates), np.nan)
        for replicates, of_replicates in domain.replicate_weights():
            for replicate, weights in zip(replicates, of_replicates, strict=True):
                if np.array_equal(weights, domain.weight):  # it changes a zone that the group has no row in
                    estimates[..., replicate] = estimate
                elif weights.any():
                    occasion = f" with the weights of replicate {replicate + 1}, some of which may be 0"
                    results = (self._call(columns, weights, occasion) for columns in columns_by_pv)
                    estimates[..., replicate] = [_in_order(result, terms) for result in results]
        return estimates

    def _srs_variance(self, columns: Sequence[Floats], pv: int, terms: list[str], domain: Domain) -> Floats:
        """Each term's SRS variance: n/(n − 1) times that over the simulated samples in which it is defined."""
        n = round(domain.cases)
        weights, occasion = np.full(n, domain.size / n), " on a simulated sample, in which rows repeat"
        results = [
            _in_order(self._call([column[rows] for column in columns], weights, occasion), terms)
            for rows in _simple_random_samples(columns, domain.weight, n, pv)
        ]
        variance: Floats = np.ma.masked_invalid(results).var(axis=0, ddof=1).filled(np.nan)
        return variance * n / max(n - 1, 1)

    def _call(self, columns: Sequence[Floats], weights: Floats, occasion: str) -> dict[str, float]:
        """The function's values by term. It gets copies, since it may sort or scale them in place."""
        function, copies = type(self).function, [column.copy() for column in columns]
        try:
            if self._names_weights:
                result = function(*copies, weights=weights.copy(), **self._keywords)
            else:
                result = function(*copies, weights.copy(), **self._keywords)
        except Exception as error:
            cause = f"{type(error).__name__}: {cause_of(error)}"
            raise InputError(f"{self._name} failed{occasion}{_users_line(error)}: {cause}") from error
        if result is None and not occasion:  # more likely a forgotten `return` than a value that is undefined
            raise InputError(
                f"{self._name} must return a number or {{term: number}}, not None. For no value, return NaN."
            )
        return self._by_term(result)

    def _by_term(self, result: Any) -> dict[str, float]:
        """A result as numbers by term. A pandas Series counts as a mapping, and an empty one as NaN."""
        pairs = [(str(term), value) for term, value in result.items()] if hasattr(result, "items") else [("", result)]
        if len(dict(pairs)) < len(pairs):
            repeated, _ = Counter(term for term, _ in pairs).most_common(1)[0]
            raise InputError(f"{self._name} returns the term {repeated!r} more than once. Give each term its own name.")
        try:
            return {term: _number(value) for term, value in pairs} or {"": np.nan}
        except (TypeError, ValueError):
            found = " ".join(repr(result).split())
            raise InputError(f"{self._name} must return a number or {{term: number}}, not {found:.80}.") from None

    def _check_signature(self) -> bool:
        """Whether the function takes the weights by the name `weights`. Otherwise they come last."""
        try:
            signature, columns = inspect.signature(type(self).function), [None, *self.options.predictors]
        except ValueError:  # a compiled function may not tell
            return False
        parameter = signature.parameters.get("weights")
        by_name = parameter is not None and parameter.kind != parameter.POSITIONAL_ONLY
        try:
            signature.bind(*columns, weights=None, **self._keywords) if by_name else signature.bind(
                *columns, None, **self._keywords
            )
        except TypeError:
            raise InputError(
                f"{self._name} takes {signature}, but would get the variable, then the analysis's "
                f"{counted(len(self.options.predictors), 'predictor')}, then the weights."
            ) from None
        return by_name


def _in_order(result: dict[str, float], terms: list[str]) -> Floats:
    numbers = np.array([result.get(term, np.nan) for term in terms])
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _simple_random_samples(columns: Sequence[Floats], weight: Floats, n: int, pv: int) -> Iterator[Indices]:
    """Samples of n rows, drawn with replacement in proportion to their weights, whatever their order and scale."""
    rng, order = np.random.default_rng([n, pv]), np.lexsort([weight, *columns[::-1]])
    cumulative = weight[order].cumsum()
    for _ in range(SIMULATIONS):
        yield order[cumulative.searchsorted(np.sort(rng.uniform(0, cumulative[-1], n)))]  # sorted, it is faster


def _number(value: Any) -> float:
    """A function's value as a number. None, a masked value and pandas' NA are NaN."""
    if np.ma.is_masked(value) and np.size(value) == 1:
        return np.nan
    value = np.asarray(value).item()
    return np.nan if value is None or type(value).__name__ == "NAType" else float(value)


def _users_line(error: Exception) -> str:
    """Where an error arose in the function's own file or cell, rather than deep in a library."""
    _, *frames = traceback.extract_tb(error.__traceback__)
    if not frames:
        return ""
    frame = [frame for frame in frames if frame.filename == frames[0].filename][-1]
    code = f" (`{frame.line}`)" if frame.line else ""
    return f", at line {frame.lineno} of {Path(frame.filename).name}, in {frame.name}{code}"
