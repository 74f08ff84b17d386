"""How long a report takes to write and to open. Arguments, such as --link, go to `pydl report`."""

from __future__ import annotations

import argparse
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

_PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"
_RUNS = 3


def main() -> None:
    _, arguments = argparse.ArgumentParser(description=__doc__).parse_known_args()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        file = Path(folder, "report.html")
        command = [sys.executable, "-m", "pydl", "report", *arguments, "--timeout", "0"]
        subprocess.run([*command, "-o", file], check=True)
        used = resource.getrusage(resource.RUSAGE_CHILDREN)
        size = file.stat().st_size / 2**20
        print(f"written in {used.ru_utime + used.ru_stime:.1f} CPU s, {size:.1f} MiB")
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        for _ in range(_RUNS):
            page = browser.new_page()
            session = page.context.new_cdp_session(page)
            session.send("Performance.enable")
            page.goto(file.as_uri())
            elapsed = page.evaluate(f"{_PAINTED}.then(() => performance.now() / 1000)")
            metrics = session.send("Performance.getMetrics")["metrics"]
            cpu = next(each["value"] for each in metrics if each["name"] == "ProcessTime")
            print(f"opened in {elapsed:.2f} s, with {cpu:.2f} CPU s of the page's process")
            page.close()


if __name__ == "__main__":
    main()
