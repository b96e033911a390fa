import subprocess
import sys

SLOW_MODULE = "import sys, time; sys.steps.append('in'); time.sleep(0.2); sys.steps.append('out')"
PROGRAM = """
import importlib, sys, threading
from explorer.ui.serial_imports import serialise_imports

serialise_imports()
sys.steps = []
threads = [threading.Thread(target=__import__, args=["first"]), threading.Thread(target=importlib.import_module, args=["second"])]
[thread.start() for thread in threads]
[thread.join() for thread in threads]
print(*sys.steps)
"""  # noqa: E501


def test_two_threads_never_load_modules_at_the_same_time(tmp_path):
    for name in ("first", "second"):
        (tmp_path / f"{name}.py").write_text(SLOW_MODULE)
    done = subprocess.run([sys.executable, "-c", PROGRAM], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "in out in out\n", done.stderr
