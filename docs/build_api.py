"""Write ``api.md`` from the docstrings: ``python docs/build_api.py``."""

from __future__ import annotations

import enum
import inspect
import re
import textwrap
from pathlib import Path

import qiskit_satqec as sq
from qiskit_satqec.problems.objectives import Objective

TOPICS = {
    "problems": "Problems and results",
    "search": "Solving and sampling",
    "engines": "Codes and bounds",
    "codes": "Codes and bounds",
    "hamiltonians": "Hamiltonians",
    "files": "Files and qiskit-qec",
    "noise": "Noise",
    "protection": "Protecting a circuit",
    "circuits": "Circuits",
    "decoding": "Experiments",
    "experiments": "Experiments",
    "memory": "Experiments",
    "studies": "Studies and constructions",
    "visualization": "Plots",
    "exceptions": "Errors",
}


def _call(name: str, thing: object) -> str:
    """Return a call's signature with its defaults, and without annotations."""
    if inspect.isclass(thing) and issubclass(thing, enum.Enum | BaseException | list):
        return name
    parameters = [
        parameter.replace(annotation=inspect.Parameter.empty)
        for parameter in inspect.signature(thing).parameters.values()
        if parameter.name != "self" and not parameter.name.startswith("_")
    ]
    return f"{name}{inspect.Signature(parameters)}"


def _markdown(docstring: str) -> str:
    """Turn a Google docstring into Markdown."""
    prose, *sections = re.split(r"^(\w+):\n", docstring, flags=re.M)
    parts = [prose.strip().replace("``", "`")]
    for title, section in zip(sections[::2], sections[1::2], strict=True):
        body = textwrap.dedent(section).strip()
        if title == "Example":
            parts.append(f"```pycon\n{body}\n```")
            continue
        entries = re.sub(r"\n +", " ", body).replace("``", "`")
        if title != "Returns":
            entries = "\n\n" + re.sub(r"^([\w*]+):", r"- `\1`:", entries, flags=re.M)
        parts.append(f"**{title}:**{' ' * (title == 'Returns')}{entries}")
    return "\n\n".join(parts)


def _entry(name: str) -> list[str]:
    thing = getattr(sq, name)
    parts = [f"### {name}", f"`{_call(name, thing)}`", _markdown(inspect.getdoc(thing))]
    owners = [c for c in getattr(thing, "__mro__", ()) if c.__module__.startswith(sq.__name__)]
    members = {key: value for owner in reversed(owners) for key, value in vars(owner).items()}
    for key, member in members.items():
        if key.startswith("_") or hasattr(Objective, key):
            continue
        if isinstance(member, classmethod) or inspect.isfunction(member):
            parts.append(f"#### `{_call(f'{name}.{key}', getattr(thing, key))}`")
        elif inspect.isdatadescriptor(member) or hasattr(member, "func"):
            parts.append(f"#### `{name}.{key}`")
        else:
            continue
        parts.append(_markdown(inspect.getdoc(getattr(thing, key))))
    return parts


def build() -> str:
    """Return the whole page."""
    parts = [
        "# API reference",
        "Every name here is in `qiskit_satqec`, and nothing else is public. "
        "`python docs/build_api.py` writes this page from the docstrings.",
    ]
    topics = {name: TOPICS[getattr(sq, name).__module__.split(".")[1]] for name in sq.__all__}
    for topic in dict.fromkeys(TOPICS.values()):
        names = [name for name in sq.__all__ if topics[name] == topic]
        parts += [f"## {topic}", ", ".join(f"[{n}](#{n.lower()})" for n in names)]
        parts += [part for name in names for part in _entry(name)]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(build(), encoding="utf-8")
