import html
import json
import os
import re
import shutil
import subprocess

import pytest

from clustermi_framework._report.writing import write_report
from made_up import AWKWARD_NAMES, large_analysis

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--window-size=700,900"),
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]
# Added to a copy of the page, it leaves what the browser found in the document that is dumped.
PROBE = """<script id="probe">addEventListener("load", () => {
  const all = selector => [...document.querySelectorAll(selector)];
  all("details").forEach(details => { details.open = true; });
  document.documentElement.dataset.found = JSON.stringify({
    title: document.title,
    overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
    images: all("img").map(image => image.naturalWidth),
    sources: all("[src], link").map(element => (element.src || element.href).slice(0, 5)),
    injected: all("b, script:not(#probe)").length,
    dead: all("nav a").filter(link => !document.querySelector(link.hash)).length,
    text: document.body.innerText,
  });
});</script>"""


@pytest.mark.skipif(BROWSER is None, reason="no Chromium or Chrome is on the PATH")
def test_a_browser_shows_the_page_whole_and_on_its_own(tmp_path):
    (report := tmp_path / "report").mkdir()
    write_report(large_analysis(300, 12, 20, names=AWKWARD_NAMES), report)
    alone = tmp_path / "alone.html"
    alone.write_text((report / "report.html").read_text(encoding="utf-8") + PROBE, encoding="utf-8")
    command = [BROWSER, *FLAGS, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", alone.as_uri()]
    dumped = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=180, check=True).stdout
    found = json.loads(html.unescape(re.search(r'data-found="([^"]*)"', dumped)[1]))
    assert found["title"] == "Clusters in made-up.csv"
    assert (found["overflow"], found["injected"], found["dead"]) == (0, 0, 0)
    assert len(found["images"]) == len(list(report.glob("figures/*.svg")))
    assert min(found["images"]) > 0
    assert set(found["sources"]) == {"data:"}
    assert all(name in found["text"] for name in AWKWARD_NAMES[:6])
