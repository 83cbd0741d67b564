"""Use an installed rigctl, in a folder where `rigctl init examples` has run. `.ci/wheel` calls this."""

import json
import re
import subprocess
import sys
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

PROGRAM = sys.argv[1]


def rigctl(*arguments):
    done = subprocess.run([PROGRAM, *arguments, "--json"], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


assert round(rigctl("plan", "examples/censored.toml")["suspension_h"][0]) == 597
assert round(rigctl("fit", "examples/data/lieblein-zelen.csv")["slope"], 3) == 2.102
assert rigctl("demo", "--db", "demo.db")["verdict"] == "pass"
rigctl("report", "--db", "demo.db", "--out", "report.html")
assert "83.8 %" in Path("report.html").read_text(encoding="utf-8")

command = [PROGRAM, "serve", "--db", "demo.db", "--listen", "127.0.0.1:0"]
with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as server:
    try:
        address = next(found[0] for line in server.stdout if (found := re.search(r"http://[\d.:]+", line)))

        def get(route):
            with build_opener(ProxyHandler({})).open(
                f"{address}/{route.lstrip('/')}", timeout=60
            ) as response:
                return response.read().decode()

        assert json.loads(get("api/status"))["verdict"] == "pass"
        assets = re.findall(r'(?:src|href)="([^"]+\.(?:js|css))', get(""))
        assert assets
        assert all(get(asset) for asset in assets)
    finally:
        server.terminate()
print(
    f"The installed rigctl works on Python {sys.version.split()[0]}: init, plan, fit, demo, report and page."
)
