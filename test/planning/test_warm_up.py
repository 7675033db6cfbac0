import subprocess
import sys

UNUSED_KERNELS = """
import sys
from numba.extending import is_jitted
from itpp_ros.planning.warm_up import warm_up

warm_up()
parts = tuple(f"itpp_ros.planning.{part}." for part in ("exact", "batch", "search"))
modules = [module for name, module in sys.modules.items() if name.startswith(parts)]
kernels = {each for module in modules for each in vars(module).values() if is_jitted(each)}
print(len(kernels) > 20, [each.__name__ for each in kernels if len(each.signatures) != 1])
"""


def test_the_warm_up_reaches_every_kernel_even_those_of_the_fallback():
    run = subprocess.run([sys.executable, "-c", UNUSED_KERNELS], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == "True []"
