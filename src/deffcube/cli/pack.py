"""deffcube pack."""

from pathlib import Path

from deffcube.provenance.pack import pack


def pack_results(results: Path, package: Path | None) -> None:
    package = package or Path(f"{results.resolve().name}.zip")
    for caution in pack(results, package):
        print(f"Warning: {caution}")
    print(f"Package: {package}")
