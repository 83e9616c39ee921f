"""All that depends on the operating system. `posix` and `windows` give the same names."""

import sys

if sys.platform == "win32":
    from genecircuit.system import windows as _own
else:
    from genecircuit.system import posix as _own

Channel = _own.Channel
STOP_SIGNALS = _own.STOP_SIGNALS
command_text = _own.command_text
expanded = _own.expanded
give_way = _own.give_way
held = _own.held
is_in_use = _own.is_in_use
is_private = _own.is_private
prompt_interrupts = _own.prompt_interrupts
start_apart = _own.start_apart
user = _own.user

# The variables that limit the threads of each BLAS, before it is loaded. The last is Apple's.
ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# New objects between two collections of garbage. Imports and figures make very many that stay.
SELDOM = 50_000
