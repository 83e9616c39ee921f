"""The annealing settings in the fly_sa text that a problem carries along."""

import re
from typing import Any

from genecircuit.errors import InputError, require
from genecircuit.model.problem import Problem


def annealing_settings(problem: Problem) -> tuple[int, dict[str, Any]]:
    """The seed, and the rest by the annealer's names. They are only read when asked for."""

    def entries(name: str) -> list[list[str]]:
        require(name in problem.legacy, f"the problem has no ${name} to take settings from")
        return [text.split() for text in re.split(r"(?m)^.*:", problem.legacy[name])[1:]]

    start, tune = entries("annealing_input"), entries("tune_parameters")
    try:
        (seed,), (temperature,), (gain,), (interval,) = start[:4]
        (lam, mean, sigma, *_), (initial, tau, freeze, *_), (kappa,) = tune[:3]
        settings = {
            "start_temperature": float(temperature),
            "gain": float(gain),
            "interval": int(interval),
            "lam": float(lam),
            "mean_memory": float(mean),
            "sigma_memory": float(sigma),
            "initial_moves": int(initial),
            "tau": int(tau),
            "freeze_count": int(freeze),
            "kappa": float(kappa),
        }
        if len(tune) > 3 and tune[3]:
            settings["mix_interval"] = int(tune[3][0])
        octal = re.fullmatch(r"0[0-7]+", seed)  # as C reads it
        return int(seed, 8 if octal else 0), settings
    except ValueError as error:
        raise InputError(f"$annealing_input or $tune_parameters cannot be read: {error}") from None
