"""What a start doesn't need, it doesn't load."""

import subprocess
import sys

from benchmarks.common import ROOT


def loaded_by(code):
    report = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    command = [sys.executable, "-c", f"{report}\n{code}"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    return done.stdout, set(done.stderr.split())


def test_help_loads_no_numerical_library():
    said, modules = loaded_by("from nph2ph.cli import main; main(['--help'])")
    assert "reconstruct" in said and "argparse" in modules
    assert modules.isdisjoint({"numpy", "scipy", "pandas", "matplotlib", "shiny"})


def test_the_server_leaves_drawing_and_figures_to_its_workers():
    modules = loaded_by("import nph2ph.web.app")[1]
    assert "shiny" in modules
    assert modules.isdisjoint({"matplotlib", "plotnine", "lifelines", "pypdfium2", "scipy.ndimage"})
