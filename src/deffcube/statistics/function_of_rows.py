"""A user's statistic that is any function of the rows. It has no influence values, so its SRS variance is simulated."""

import inspect
import traceback
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from deffcube.arrays import Floats, Indices
from deffcube.designs.domain import Domain
from deffcube.errors import InputError, cause_of, counted
from deffcube.statistics.base import Fit, Input, Statistic
from deffcube.statistics.options import Options

SIMULATIONS = 200  # for each plausible value


class FunctionOfRows(Statistic):
    """t = function(y, *predictors, weights), called anew for each replicate and each simulated sample."""

    accepts = ("predictors",)
    needs_replicates = True
    undefined_flag = "not_converged"
    srs_source = f"{SIMULATIONS} simulated simple random samples for each plausible value"
    function: ClassVar[Callable[..., object]]

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self._name = type(self).__name__
        self._names_weights = self._check_signature()
        self._terms: dict[str, list[str]] = {}  # by variable
        self._failures: dict[str, InputError] = {}  # on all of a country's rows

    def terms_given(self, inputs: Sequence[Input], rows: Callable[[], tuple[list[Floats], Floats]]) -> list[str]:
        """Those that the function returns for all of a country's rows."""
        values, weight = rows()
        try:
            terms = list(self._call(values, weight, "")) if len(weight) else []
        except InputError as error:  # a group may still have a value, or else the message can name the group
            terms, self._failures[inputs[0].name] = [""], error
        self._terms[inputs[0].name] = terms
        return terms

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
        """A group adds no term to the country's. A bare NaN stands for all of them."""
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
        """(pv, term, replicate); NaN where a replicate leaves the group no weight."""
        estimates = np.full((*estimate.shape, domain.replicates), np.nan)
        for replicates, block in domain.replicate_weights():
            for replicate, weights in zip(replicates, block, strict=True):
                if np.array_equal(weights, domain.weight):  # it changes a zone that the group has no row in
                    estimates[..., replicate] = estimate
                elif weights.any():
                    occasion = f" with the weights of replicate {replicate + 1}, some of which may be 0"
                    results = (self._call(columns, weights, occasion) for columns in columns_by_pv)
                    estimates[..., replicate] = [_in_order(result, terms) for result in results]
        return estimates

    def _srs_variance(self, columns: Sequence[Floats], pv: int, terms: list[str], domain: Domain) -> Floats:
        """(term,): n/(n − 1) times the variance over those simulated samples in which the term is defined."""
        n = round(domain.cases)
        weights, occasion = np.full(n, domain.size / n), " on a simulated sample, in which rows repeat"
        results = [
            _in_order(self._call([column[rows] for column in columns], weights, occasion), terms)
            for rows in _simple_random_samples(domain.weight, n, pv)
        ]
        variance: Floats = np.ma.masked_invalid(results).var(axis=0, ddof=1).filled(np.nan)
        return variance * n / max(n - 1, 1)

    def _call(self, columns: Sequence[Floats], weights: Floats, occasion: str) -> dict[str, float]:
        """The function gets copies, since it may sort or scale them in place."""
        function, copies = type(self).function, [column.copy() for column in columns]
        try:
            if self._names_weights:
                result = function(*copies, weights=weights.copy())
            else:
                result = function(*copies, weights.copy())
        except Exception as error:
            cause = f"{type(error).__name__}: {cause_of(error)}"
            raise InputError(f"{self._name} failed{occasion}{_users_line(error)}: {cause}") from error
        return self._by_term(result)

    def _by_term(self, result: Any) -> dict[str, float]:
        """A pandas Series counts as a mapping, and an empty one as NaN."""
        pairs = result.items() if hasattr(result, "items") else [("", result)]
        try:
            return {str(term): float(np.asarray(value).item()) for term, value in pairs} or {"": np.nan}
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
            signature.bind(*columns, weights=None) if by_name else signature.bind(*columns, None)
        except TypeError:
            raise InputError(
                f"{self._name} takes {signature}, but would get the variable, then the analysis's "
                f"{counted(len(self.options.predictors), 'predictor')}, then the weights."
            ) from None
        return by_name


def _in_order(result: dict[str, float], terms: list[str]) -> Floats:
    numbers = np.array([result.get(term, np.nan) for term in terms])
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _simple_random_samples(weight: Floats, n: int, pv: int) -> Iterator[Indices]:
    """Of n rows, drawn with replacement in proportion to their weights."""
    # The seed depends on the cell alone, and not on the last digits of its weights.
    rng = np.random.default_rng([n, pv, zlib.crc32(weight.astype("<f4").tobytes())])
    cumulative = weight.cumsum()
    for _ in range(SIMULATIONS):
        yield cumulative.searchsorted(np.sort(rng.uniform(0, cumulative[-1], n)))  # in order, the search is faster


def _users_line(error: Exception) -> str:
    """The innermost line in the function's own file or cell, rather than one deep in a library."""
    _, *frames = traceback.extract_tb(error.__traceback__)
    if not frames:
        return ""
    frame = [frame for frame in frames if frame.filename == frames[0].filename][-1]
    code = f" (`{frame.line}`)" if frame.line else ""
    return f", at line {frame.lineno} of {Path(frame.filename).name}, in {frame.name}{code}"
