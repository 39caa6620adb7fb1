"""The answer to a problem."""

from __future__ import annotations

from dataclasses import dataclass, fields
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..codes.stabilizer import StabilizerCode
from ..exceptions import SatQECError, brief

if TYPE_CHECKING:
    from .layout import Layout

_FORMAT, _VERSION = "qiskit-satqec-result", 1


class Status(str, Enum):
    """How a problem ended. Each member equals its lower-case name."""

    FOUND = "found"
    IMPOSSIBLE = "impossible"
    UNKNOWN = "unknown"

    def __str__(self) -> str:
        return self.value

    def __repr__(self) -> str:
        return repr(self.value)


@dataclass(frozen=True, kw_only=True)
class Result:
    """What ``solve`` returns.

    Attributes:
        status: "found" (and checked), "impossible" (and proved) or "unknown".
        reason: Which engine, bound or proof gave the answer, or what ran out.
        code: The code. In an extension the base's generators come first.
        optimal: Whether it is proved that nothing better exists: no extension by fewer qubits
            where that was left open, and no lower value of the objective. An extension of a given
            size with no objective is optimal when bounds exclude every smaller one.
        value: The objective reached, if there is one.
        added_qubits: How many qubits an extension added.
        layout: Where the qubits and checks sit, for a problem on a device.
        seconds: The wall-clock time taken.
        proof: The DRAT proof, if one was asked for and written.
        formula: The DIMACS file that ``proof`` refutes.
    """

    status: Status
    reason: str
    code: StabilizerCode | None = None
    optimal: bool = False
    value: float | None = None
    added_qubits: int | None = None
    layout: Layout | None = None
    seconds: float = 0.0
    proof: Path | None = None
    formula: Path | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the result as versioned data that ``json`` can write.

        Example:
            >>> result = Result(status=Status.FOUND, reason="", code=StabilizerCode(["-ZZ"]))
            >>> Result.from_dict(result.to_dict()) == result
            True
        """
        from ..adapters.files import code_to_json

        data = {field.name: getattr(self, field.name) for field in fields(self)}
        data["status"] = self.status.value
        data["code"] = self.code and code_to_json(self.code)
        data["layout"] = self.layout and self.layout.to_dict()
        for name in ("proof", "formula"):
            data[name] = data[name] and str(data[name])
        return {"format": _FORMAT, "version": _VERSION, **data}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Result:
        """Undo ``to_dict``.

        Raises:
            SatQECError: If the data is not a result, or is from a later release.
        """
        from ..adapters.files import code_from_json

        if not isinstance(data, dict) or data.get("format") != _FORMAT:
            raise SatQECError(f"{brief(data)} is not a saved result")
        if data.get("version") != _VERSION:
            raise SatQECError(
                f"this result has format version {brief(data.get('version'))}, and this release "
                f"reads version {_VERSION}: upgrade qiskit-satqec"
            )
        try:
            values = {field.name: data[field.name] for field in fields(cls)}
            values["status"] = Status(values["status"])
            values["code"] = values["code"] and code_from_json(values["code"])
            if values["layout"]:
                from .layout import Layout

                values["layout"] = Layout.from_dict(values["layout"])
            for name in ("proof", "formula"):
                values[name] = values[name] and Path(values[name])
        except (KeyError, TypeError, ValueError) as error:
            raise SatQECError(f"the saved result is damaged: {error!r}") from None
        return cls(**values)

    def __repr__(self) -> str:
        found = f" {self.code._parameters()}{', optimal' * self.optimal}" if self.code else ""
        return f"<Result {self.status}{found}: {self.reason}>"

    def _repr_html_(self) -> str:
        from ..visualization.display import result_html

        return result_html(self)
