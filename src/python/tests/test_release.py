"""What release 0.2 offered to programs keeps working. release-0.2.json was written by that release."""
import inspect
import json
import pickle
from pathlib import Path

import gpubridge


def offered():
    """Each public function and method, with its arguments' names, kinds and defaults."""
    found = {}
    for name in gpubridge.__all__:
        thing = getattr(gpubridge, name)
        members = inspect.getmembers(thing, inspect.isfunction) if inspect.isclass(thing) else [("", thing)]
        found[name] = []
        for member, function in members:
            if function.__module__.startswith("gpubridge") and (member == "__init__" or not member.startswith("_")):
                arguments = inspect.signature(function).parameters.values()
                found[f"{name}.{member}"] = [[own.name, own.kind.name, repr(own.default)] for own in arguments]
    return found


def test_every_name_argument_and_default_stays():
    released, now = json.loads(Path(__file__).with_name("release-0.2.json").read_text()), offered()
    assert len(released) > 20
    for name, arguments in released.items():
        by_place = [own for own in arguments if own[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[name][:len(by_place)] == by_place, name
        assert all(own in now[name] for own in arguments), name


def test_a_pickle_finds_the_cox_estimator_where_it_was():
    assert pickle.loads(b"cgpubridge._regression\nBridgeCox\n.").__name__ == "BridgeCox"
