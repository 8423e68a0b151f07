import subprocess
import sys

PROGRAM = """
import sys, morphlib
for name in set(morphlib.__all__) - {"plotting", "explore"}:
    module = getattr(morphlib, name)
    assert all(hasattr(module, public) for public in module.__all__), name
print(sorted({"matplotlib", "ipywidgets", "dask"} & set(sys.modules)))
"""


def test_only_the_display_modules_load_the_optional_packages():
    run = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert (run.stdout, run.stderr) == ("[]\n", "")
