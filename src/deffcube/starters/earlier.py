"""The key `earlier` as `init --report` writes it, with each cycle's own variable for sex."""

from collections.abc import Iterator, Sequence
from typing import Any

from deffcube.starters.cycles import FoundCycle
from deffcube.starters.probe import Probe, probe
from deffcube.starters.yaml_text import as_code
from deffcube.studies.selection import Describe, Release, labels_of


def earlier_lines(
    cycles: Sequence[FoundCycle],
    keys: dict[str, Any],
    now: Release,
    sex: str | None,
    found: Probe,
    describe: Describe,
) -> Iterator[str]:
    """The key `earlier`. `sex` is the current cycle's variable, and `found` what its rows hold."""
    lines, remarks = [], []
    for release, data, data_line in cycles:
        preset = release.preset
        present = labels_of(release.kinds[preset.level_named(None).kind], describe)
        own_sex = next((name for name in preset.roles.sex if name in present), None)
        is_renamed = sex and own_sex and sex not in present
        own_keys = keys | {"data": data, "study": preset.name}
        then = probe(own_keys, release, own_sex if is_renamed else None, None, describe)
        if not set(then.countries).intersection(found.countries):
            remarks.append(f"# Left out: trends since {preset.title}, whose files are of other countries.")
            continue
        lines += [f"  - study: {preset.name}", f"    {data_line}"]
        if is_renamed and sex and own_sex:
            old, new = then.sex_codes(preset.roles.sex[own_sex]), found.sex_codes(now.preset.roles.sex[sex])
            if old and new:
                pairs = ", ".join(f"{as_code(one)}: {as_code(other)}" for one, other in zip(old, new, strict=True))
                expression = own_sex if old == new else f"'recode({own_sex}, {{{pairs}}})'"
                lines.append(f"    derive: {{{sex}: {expression}}}  # its own variable for sex")
    yield from remarks
    if lines:
        yield from ["earlier:  # for trends", *lines]
