"""The annealer on a GPU, with a thread for each chain.

`kernels` launches the parts of `block` and adds what has to be parallel there: the sums and the
mixing. `annealer` drives them, and `function` makes a device's objective of a numba function.
"""

from genecircuit.anneal.annealer import Annealer
from genecircuit.errors import check_known

DEVICES = ("cpu", "cuda")


def annealer_for(device: str) -> type[Annealer]:
    check_known("device", [device], DEVICES)
    if device == "cpu":
        return Annealer
    from genecircuit.anneal.cuda.annealer import DeviceAnnealer

    return DeviceAnnealer
