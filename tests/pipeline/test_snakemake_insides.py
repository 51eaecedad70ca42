"""What we use of Snakemake without its promise. If one of these fails, mend pipeline/snakemake_insides.py."""

import pytest

from deffcube.pipeline.snakemake_insides import clear_leftovers

pytestmark = pytest.mark.slow

IMPORT = "from deffcube.pipeline import snakemake_insides as insides\n"
RULE = "rule make:\n    input: {input}\n    output: touch('made')\n"


def test_is_module_tells_an_imported_snakefile_from_the_main_one(tmp_path, snakemake):
    (tmp_path / "inner.smk").write_text(IMPORT + "print('inner', insides.is_module(workflow))\nrule a:\n    input: []")
    (tmp_path / "Snakefile").write_text(
        IMPORT + "print('outer', insides.is_module(workflow))\n"
        "module inner:\n    snakefile: 'inner.smk'\nuse rule * from inner\n"
    )
    assert snakemake(tmp_path, "--list-rules").startswith("outer False\ninner True\n")


def test_config_files_and_config_overrides_part_the_two_options(tmp_path, snakemake):
    (tmp_path / "mine.yaml").write_text("data: 1\nlevel: 2\n")
    (tmp_path / "Snakefile").write_text(
        IMPORT + "print(*insides.config_files(workflow), insides.config_overrides(workflow))"
    )
    said = snakemake(tmp_path, "--list-rules", "--configfile", "mine.yaml", "--config", "level=3")
    assert said.startswith(f"{tmp_path / 'mine.yaml'} {{'level': 3}}\n")


@pytest.mark.parametrize(("forced", "is_trusted"), [("", True), ("rules.make", False)])
def test_force_redoes_a_result_that_snakemake_would_trust(tmp_path, snakemake, forced, is_trusted):
    forcing = f"lambda wildcards: insides.force(workflow, [{forced}]) or []"
    (tmp_path / "Snakefile").write_text(IMPORT + RULE.format(input=forcing))
    (tmp_path / "made").touch()
    assert ("Nothing to be done" in snakemake(tmp_path, "--dry-run")) == is_trusted


def test_clear_leftovers_removes_the_locks_and_copies_of_a_running_job(tmp_path, snakemake):
    (tmp_path / "made").write_text("before")
    (tmp_path / "Snakefile").write_text(
        "rule make:\n    output: update('made')\n    shell: 'cp -r .snakemake during; echo after > made'\n"
    )
    snakemake(tmp_path, "--cores", 1, "--forceall")
    (killed := tmp_path / "killed").mkdir()
    (tmp_path / "during").rename(killed / ".snakemake")

    def leftovers():
        return {path.suffix or path.name for path in killed.rglob("*")} & {".lock", "made"}

    assert leftovers() == {".lock", "made"}
    clear_leftovers(killed)
    assert not leftovers()
