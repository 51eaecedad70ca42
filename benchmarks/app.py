"""Benchmark W: a question in the app, from the click to its table in Chromium."""

import shutil
import tempfile
import threading
import time
import warnings
from pathlib import Path

from playwright.sync_api import sync_playwright

import deffcube
from benchmarks import icils
from benchmarks.scores import cost
from benchmarks.timing import in_turn
from deffcube.app.server import AppServer
from deffcube.app.session import AppSession

_CONFIG = "data: {data}\nanalyses: {{sexes: {{variables: CIL, by: S_SEX}}}}\n"
# Resolves once the answer with a new stamp has been painted.
_CLICK_TO_PAINT = """() => new Promise((resolve) => {
  const stamp = () => document.querySelector("#answer .exhibits").dataset.stamp;
  const [before, start] = [stamp(), performance.now()];
  const look = () => requestAnimationFrame(stamp() === before ? look : () => resolve(performance.now() - start));
  document.getElementById("ask").click();
  look();
})"""


def question_on_screen():
    data = icils.release()[0].parent
    study, tables = deffcube.open_study(data), []

    def in_python():
        start = time.perf_counter()
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            tables.append(study.table("CIL", by="S_SEX"))
        return time.perf_counter() - start

    in_python()  # which reads the columns
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        Path(folder, "config.yaml").write_text(_CONFIG.format(data=data), "utf-8")
        session = AppSession(Path(folder))
        server = AppServer(session)
        threading.Thread(target=server.run, daemon=True).start()
        try:
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            _open_question(page, server.guard.address)
            on_screen, table = in_turn(lambda: page.evaluate(_CLICK_TO_PAINT) / 1000, in_python)
            shown = " ".join(page.locator("figure.standard").first.inner_text().split())
        finally:
            server.stop()
            session.close()
    assert all(f"{row.estimate:.0f} ({row.se:.1f})" in shown for row in tables[-1].itertuples())
    yield cost(
        "W. A question on the app's screen / (1.5 × `study.table` + 0.5 s)", on_screen, 1.5 * table + 0.5, at_most=1
    )


def _open_question(page, address):
    page.set_default_timeout(300_000)
    page.goto(address)
    page.get_by_role("button", name="config.yaml").click()
    page.get_by_role("link", name="5. Report").click()
    page.get_by_role("button", name="Open question 1").click()
    page.locator("figure.standard").first.wait_for()
