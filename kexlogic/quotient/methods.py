"""The table of clearing methods. A new one is a function that improves a `Standing`, and a line here."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module

from kexlogic.clearing.problem import Standing
from kexlogic.engines.run import Run
from kexlogic.model.errors import InputError


@dataclass(frozen=True)
class Method:
    """`engine` is "module:function". It gets types if they number at most `share` of the members."""

    engine: str
    share: float
    rows: bool = True  # whether it takes side constraints

    def load(self) -> Callable[[Standing, Run], None]:
        module, function = self.engine.split(":")
        return getattr(import_module(f"kexlogic.{module}"), function)


METHODS = {
    "auto": Method("clearing.packing:pack", share=0.5),
    "types": Method("clearing.packing:pack", share=1),
    "enumerate": Method("quotient.enumeration:enumerate_counts", share=1, rows=False),
    "subset": Method("clearing.subsets:convolve", share=0, rows=False),
    "cycle": Method("clearing.formulations:solve_cycle", share=0),
    "picef": Method("clearing.formulations:solve_picef", share=0),
    "pief": Method("clearing.formulations:solve_pief", share=0),
    "hpief": Method("clearing.formulations:solve_hpief", share=0),
    "edge": Method("clearing.formulations:solve_edge", share=0),
}


def method_named(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"there is no method {name!r}; choose from {', '.join(METHODS)}")
    return METHODS[name]
