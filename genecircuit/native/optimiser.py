"""From a routine's IR and its constants to machine code. It needs LLVM, and not numba."""

import re
import zlib
from collections.abc import Mapping
from typing import Any

from llvmlite import binding

from genecircuit.native.target import device_machine, is_for_device, target_machine

ENTRY, CONSTANT, LINKED = "genecircuit_entry", "constant_", "linked_function"  # the names in the IR
_HEAD = re.compile(r'^define [^@]*@"?(?P<name>[^"(]+)"?\(.*\)( \w*unnamed_addr)?', re.MULTILINE)


def simplified(module: Any) -> bytes:
    """Return a module's packed IR, after all that can be done without the constants."""
    for item in (*module.functions, *module.global_variables):
        if not item.is_declaration and item.name != ENTRY:
            item.linkage = "internal"
    if not is_for_device():
        module = _without_inlining(module)
    # With one entry point left, the first round proves that nothing raises and the second drops
    # the code that would report it.
    machine = _machine_for(module)
    for level in (2, 1):
        options = binding.create_pipeline_tuning_options(level)
        options.loop_unrolling = options.loop_interleaving = False
        options.loop_vectorization = options.slp_vectorization = False
        _optimise(module, machine, options)
    return zlib.compress(str(module).encode())


def object_code(packed: bytes, constants: Mapping[str, int], symbol: str, linked: str) -> bytes:
    """Return machine code that exports the routine as `symbol`; for a device, IR again."""
    text = re.sub(
        rf"(?:tail )?call [^@\n]*@{CONSTANT}(\w+)\(\).*",
        lambda call: f"add i64 0, {constants[call[1]]}",
        zlib.decompress(packed).decode(),
    )
    module = binding.parse_assembly(text)
    module.get_function(ENTRY).name = symbol
    machine = _machine_for(module)
    if linked:
        addition = binding.parse_assembly(linked)
        _machine_for(addition)
        module.link_in(addition)
        module.get_function(LINKED).linkage = "internal"
    _optimise(module, machine, binding.create_pipeline_tuning_options(3))
    for item in (*module.functions, *module.global_variables):
        if item.is_declaration and re.match(r"_?(numba|NRT|Py)", item.name):
            raise RuntimeError(f"a routine needs {item.name}; it may not raise or allocate")
    return str(module).encode() if is_for_device() else bytes(machine.emit_object(module))


def _machine_for(module: Any) -> Any:
    """Return the target machine, and set the module to it: it may come from another system."""
    machine = device_machine() if is_for_device() else target_machine()
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    return machine


def _optimise(module: Any, machine: Any, options: Any) -> None:
    passes = binding.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)


def _without_inlining(module: Any) -> Any:
    """Forbid the inlining of our functions that do not ask for it, as it slows compilation.

    It goes through the text, as llvmlite 0.45 puts a function's new attribute on its result.
    """
    in_package = (item for item in module.functions if "genecircuit" in item.name)
    apart = {item.name for item in in_package if b"alwaysinline" not in b"".join(item.attributes)}

    def marked(head: re.Match[str]) -> str:
        return f"{head[0]} noinline" if head["name"] in apart else head[0]

    return binding.parse_assembly(_HEAD.sub(marked, str(module)))
