import subprocess
import sys

UNUSED_KERNELS = """
import sys
from itpp_ros.planning import heuristic

heuristic.warm_up()
modules = [module for name, module in sys.modules.items() if name.startswith(heuristic.__name__)]
kernels = {each for module in modules for each in vars(module).values() if hasattr(each, "targetoptions")}
entries = [each for each in kernels if each.targetoptions.get("nogil")]
print(len(entries) > 10, [each.__name__ for each in entries if len(each.signatures) != 1])
"""


def test_the_warm_up_reaches_every_kernel_even_those_of_the_fallback():
    run = subprocess.run([sys.executable, "-c", UNUSED_KERNELS], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == "True []"
