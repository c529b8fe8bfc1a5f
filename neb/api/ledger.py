"""The public face of the program."""

from neb.api.audit import Audit
from neb.api.deadlines import Deadlines
from neb.api.money import Money
from neb.api.recording import Recording
from neb.api.views import Views


class Ledger(Recording, Views, Audit, Deadlines, Money):
    """A ledger of agreements. Whatever it refuses raises `Refused`, with nothing written."""
