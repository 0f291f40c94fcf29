"""How large the national plan's page is, and how long it takes to write and to open."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measuring import ROOT, begin, run_pesp
from playwright.sync_api import sync_playwright

_PAINTED = "() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def main(folder: Path) -> None:
    begin()
    plan, timetable, file = (folder / name for name in ("plan.toml", "planted.csv", "page.html"))
    generator = ROOT / "tools/national.py"
    subprocess.run([sys.executable, generator, plan, "--timetable", timetable], check=True)
    written = run_pesp("report", plan, timetable, "-o", file)
    with sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        page, began = browser.new_page(), time.monotonic()
        page.goto(file.as_uri())
        page.evaluate(_PAINTED)
        opened = time.monotonic() - began
    size = file.stat().st_size / 2**20
    print(f"{size:.1f} MB, written in {written.seconds:.1f} s, opened in {opened:.1f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
