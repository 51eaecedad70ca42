"""What a benchmark measures, beside its target."""

from dataclasses import dataclass

CLEAR_LOSS = 1.5  # times worse than the record: more than a shared machine's drift explains
HEADER = "| Benchmark | Measured | Result | Target |\n|---|---|---|---|"


@dataclass(frozen=True)
class Score:
    what: str
    measured: str
    value: float | None = None
    target: float | None = None
    unit: str = "×"
    more_is_better: bool = False

    @property
    def is_recorded(self):
        """Whether the figure is kept in the record. Seconds are not: they say more about the machine."""
        return self.unit in ("×", "%", " MiB", " MB") and self.value is not None

    def is_worse_than(self, figure, factor=1):
        return self.value * factor < figure if self.more_is_better else self.value > figure * factor

    def is_clear_loss(self, record):
        return self.is_recorded and self.what in record and self.is_worse_than(record[self.what], CLEAR_LOSS)

    def row(self):
        if self.value is None:
            return f"| {self.what} | {self.measured} | | |"
        digits = 0 if self.value >= 30 or isinstance(self.value, int) else 1 if self.value >= 3 else 2
        result, target = f"{self.value:,.{digits}f}{self.unit}", ""
        if self.target is not None:
            result += " (unmet)" if self.is_worse_than(self.target) else ""
            target = f"{'≥' if self.more_is_better else '≤'} {self.target:,}{self.unit}"
        return f"| {self.what} | {self.measured} | {result} | {target} |"


def cost(what, seconds, yardstick, *, at_most=None):
    return Score(what, f"{seconds:.3g} s / {yardstick:.3g} s", seconds / yardstick, at_most)


def speedup(what, peer, seconds, *, at_least=None):
    return Score(what, f"{peer:.3g} s / {seconds:.3g} s", peer / seconds, at_least, more_is_better=True)


def memory(what, run, *, at_most):
    return Score(what, "", run.peak_mib, at_most, unit=" MiB")


def memory_growth(what, large, small, *, at_most=None):
    return Score(
        what, f"{large.peak_mib:,.0f} MiB / {small.peak_mib:,.0f} MiB", large.peak_mib / small.peak_mib, at_most
    )


def stages(what, run):
    names = ("start", "ingest", "replicate", "tabulate", "report")
    shares = (f"{name} {stage / sum(run.stages):.0%}" for name, stage in zip(names, run.stages, strict=False))
    return Score(what, ", ".join(shares))
