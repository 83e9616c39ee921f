import json
import os

import pytest


@pytest.mark.slow
def test_one_rank_compiles_once_and_a_damaged_cache_is_rebuilt(gcfit, tmp_path):
    env, flags = {"GENECIRCUIT_CACHE": str(tmp_path / "cache")}, ("fit", "g9.h5", "--seed", 1)
    compilations = gcfit(*flags, ranks=3, env=env).err.count("Compiling")
    assert "Compiling" not in gcfit(*flags, env=env).err
    codes = [path for path in (tmp_path / "cache").iterdir() if not path.suffix]
    assert compilations == len(codes)
    for code in codes:
        code.write_bytes(code.read_bytes()[:500] + bytes(100 * [7]) + code.read_bytes()[600:])
    again = gcfit("score", "g9.h5", "--json", env=env)
    assert "Compiling" in again.err
    assert json.loads(again.out)["cost"] == 0


@pytest.mark.slow
def test_a_cache_that_cannot_be_made_falls_back_and_other_cpus_agree(gcfit, tmp_path):
    """The generic CPU has the portable sigmoid, and registers as narrow as ARM's."""
    gcfit("synth", "--preset", "g17", "--noise", 0.1, "-o", "p.h5")
    env = {
        "GENECIRCUIT_CACHE": f"{os.devnull}/cache",
        "TMPDIR": str(tmp_path),
        "NUMBA_CPU_NAME": "generic",
    }
    assert gcfit.json("score", "p.h5", env=env)["cost"] == pytest.approx(
        gcfit.json("score", "p.h5")["cost"], rel=1e-10
    )
    assert "Compiling" not in gcfit("score", "p.h5", env=env).err
