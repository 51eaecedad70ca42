"""What tells an analysis's results apart: terms, groups and bases. Their keys are printed, and never parsed."""

from collections.abc import Callable, Iterable
from enum import StrEnum, auto

from msgspec import Struct
from msgspec.structs import replace

WHOLE_SAMPLE = "all"  # the key of the group that no variable narrows


class Category(Struct, frozen=True, array_like=True):
    """One code of a variable. A predictor that is taken as a number has no code."""

    variable: str
    code: str | None = None

    @property
    def key(self) -> str:
        return self.variable if self.code is None else f"{self.variable}={self.code}"


Categories = tuple[Category, ...]  # a group, or the base from which a coefficient is measured


def base_key(base: Iterable[Category]) -> str:
    return ";".join(category.key for category in base)


def group_key(group: Iterable[Category]) -> str:
    return base_key(group) or WHOLE_SAMPLE


class TermKind(StrEnum):
    # These are told apart by their `name`.
    PLAIN = auto()  # the one term of a mean, a cut, a level, or what a user's function returns
    CATEGORY = auto()  # a code of the analysed variable
    VARIABLE = auto()  # the second one of a correlation
    PERCENTILE = auto()
    GAP = auto()  # one percentile less another
    INTERCEPT = auto()
    MEASURE = auto()  # of a whole model, such as R²
    VAR_BETWEEN = auto()  # the variance between schools
    VAR_WITHIN = auto()
    VARIANCE_SHARE = auto()  # the intraclass correlation
    # These belong to a model's column, and are told apart by its `factors`.
    SLOPE = auto()
    BETA = auto()
    ODDS = auto()
    VAR_SLOPE = auto()
    COV_SLOPE = auto()


VARIANCE_SPLIT = (TermKind.VAR_BETWEEN, TermKind.VAR_WITHIN, TermKind.VARIANCE_SHARE)
_TESTED = {TermKind.VARIABLE, TermKind.INTERCEPT, TermKind.SLOPE, TermKind.BETA, TermKind.COV_SLOPE}


class Term(Struct, frozen=True, omit_defaults=True):
    """One of the numbers that a statistic gives for a variable in a group."""

    kind: TermKind = TermKind.PLAIN
    name: str = ""
    less: str = ""  # of a gap, the percentile that is subtracted
    factors: Categories = ()  # whose product is the model's column

    @property
    def key(self) -> str:
        if not self.factors:
            return f"{self.name}-{self.less}" if self.less else self.name
        column = ":".join(factor.key for factor in self.factors)
        return column if self.kind == TermKind.SLOPE else f"{self.kind}:{column}"

    @property
    def is_tested(self) -> bool:
        """Whether 0 is a hypothesis worth a `t` and `p`."""
        return self.kind in _TESTED

    @property
    def is_gap(self) -> bool:
        return self.kind == TermKind.GAP

    @property
    def is_percentile(self) -> bool:
        return self.kind == TermKind.PERCENTILE

    @property
    def is_median(self) -> bool:
        return self.is_percentile and float(self.name) == 50

    @property
    def is_coefficient(self) -> bool:
        """Whether it belongs to a model's predictor, unlike the intercept and the measures of fit."""
        return bool(self.factors)

    @property
    def splits_variance(self) -> bool:
        return self.kind in VARIANCE_SPLIT

    @property
    def is_intercept(self) -> bool:
        return self.kind == TermKind.INTERCEPT

    @property
    def is_variance_share(self) -> bool:
        return self.kind == TermKind.VARIANCE_SHARE

    @property
    def logarithm(self) -> "Term | None":
        """The coefficient whose interval gives that of an odds ratio, through exp."""
        return replace(self, kind=TermKind.SLOPE) if self.kind == TermKind.ODDS else None

    @property
    def variables(self) -> list[str]:
        """The variables that the term is about, besides the analysed one."""
        return [self.name] if self.kind == TermKind.VARIABLE else [factor.variable for factor in self.factors]


class Keys(Struct, frozen=True):
    """What each key in an analysis's tables stands for."""

    groups: dict[str, Categories] = {}
    terms: dict[str, Term] = {}
    bases: dict[str, Categories] = {}
    tested: dict[str, list[str]] = {}  # for each joint test's name, its variables; none for a whole model
    labels: dict[str, dict[str, str]] = {}  # of all those categories that have one, by variable and code

    def group(self, key: str) -> Categories:
        """The categories of a group. A row that is no difference has an empty `reference`, and so none."""
        return self.groups[key] if key not in ("", WHOLE_SAMPLE) else ()

    def term(self, key: str) -> Term:
        """The term of this key. A trend may have a category that only the earlier cycle knows."""
        return self.terms.get(key) or Term(name=key)

    def base(self, key: str) -> Categories:
        return self.bases[key] if key else ()

    def label(self, category: Category) -> str:
        return self.labels.get(category.variable, {}).get(category.code or "", "")

    def labelled(self, label_of: Callable[[str, str], str]) -> "Keys":
        """These keys with the labels of their categories. `label_of` takes a variable and a code."""
        labels: dict[str, dict[str, str]] = {}
        for categories in [*self.groups.values(), *self.bases.values(), *(t.factors for t in self.terms.values())]:
            for category in categories:
                if category.code is not None and (label := label_of(category.variable, category.code)):
                    labels.setdefault(category.variable, {})[category.code] = label
        return replace(self, labels=labels)
