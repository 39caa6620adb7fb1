"""The three kinds of code. None derives from another, so a function takes only those it names."""

from typing import TypeAlias

from .assisted import EntanglementAssistedCode
from .stabilizer import StabilizerCode
from .subsystem import SubsystemCode

AnyCode: TypeAlias = StabilizerCode | SubsystemCode | EntanglementAssistedCode
Unassisted: TypeAlias = StabilizerCode | SubsystemCode
KINDS = StabilizerCode, SubsystemCode, EntanglementAssistedCode
UNASSISTED = StabilizerCode, SubsystemCode
