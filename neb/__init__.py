"""A ledger for net energy billing credits. What this module exports is the public API."""

from ledger.domain.refusal import Problem, Refused
from ledger.intake.parts import ReadOptions
from neb.api.ledger import Ledger

__all__ = ["Ledger", "Problem", "ReadOptions", "Refused"]
