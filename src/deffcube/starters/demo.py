"""The project that `deffcube demo` writes."""

import re
from pathlib import Path

from deffcube import snakefile
from deffcube.errors import InputError
from deffcube.files import write_whole
from deffcube.synthetic.release import write_demo


def write_demo_project(folder: Path) -> Path:
    """The demo's data and configuration. What is there already stays, so that the user can edit it."""
    config, data = folder / "config.yaml", folder / "demo-data"
    if config.exists() and not data.exists():
        raise InputError(f"{folder} has a config.yaml that is not the demo's. Name another folder.")
    if not data.exists():
        print(f"Writing a synthetic study to {data}", flush=True)
        write_demo(data)
    if not config.exists():
        if not (earlier := folder / "demo-data-2015").exists():
            write_demo(earlier, earlier=True)
        text = (Path(snakefile()).parent / "config" / "config.yaml").read_text("utf-8")
        text = re.sub(r"(?m)^# yaml-language-server.*\n", "", text)
        write_whole(config, text.replace("../results/", "").replace("../results", "."))
    return config
