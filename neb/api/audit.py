"""What an auditor and counsel ask of the ledger."""

from neb.api.proofs import Proofs
from neb.api.replays import Replays


class Audit(Proofs, Replays):
    pass
