"""Rewords the library's messages, so that they name the command's flags and not arguments."""

import argparse
import re

_ALIASES = {"p": "error_rate", "return_weights": "undetected"}
_MENTION = re.compile(
    r"""
    (?<![\w=])'[^'\n]*' | declares\ \w+ | qubit_order\ (?:must|is)  # the user's own text
    | (?: Constraints\((?P<limit>\w+)=\.\.\.\)
        | (?<![\w/\\.(-]) (?P<name>[a-z_]+)
          (?: (?P<given>=) (?P<value>'[^'\n]*' | -?\w+(?:[.+-]\w+)* | \.\.\.)?
            | (?![\w/\\(-]|\.\w) ) )
    """,
    re.VERBOSE,
)


def flags_of(parser: argparse.ArgumentParser) -> dict[str, str]:
    """Return the flag that sets each argument of a subcommand."""
    usage = re.findall(r"^  (?:-\w(?: [^\s,]+)?, )?--([a-z][a-z-]*)", parser.format_help(), re.M)
    flags = {word.replace("-", "_"): "-" * min(len(word), 2) + word for word in usage}
    return flags | {alias: flags[name] for alias, name in _ALIASES.items() if name in flags}


def with_flags(message: object, flags: dict[str, str]) -> str:
    """Replace ``name=value``, ``two_words`` and an opening ``name must`` where a flag sets them.

    Example:
        >>> with_flags("give added_qubits=3, or more qubits", {"added_qubits": "--added-qubits"})
        'give --added-qubits 3, or more qubits'
    """
    text = str(message)

    def reword(match: re.Match[str]) -> str:
        name, value = match["limit"] or match["name"], match["value"]
        opening = not match.start() and text.startswith(f"{name} must ")
        if name not in flags or not (match["limit"] or match["given"] or "_" in name or opening):
            return match[0]
        return flags[name] + ("" if value in (None, "True", "...") else " " + value.strip("'"))

    return _MENTION.sub(reword, text)
