"""What an auditor and counsel ask of the ledger."""

from neb.api.disputes import Disputes
from neb.api.proofs import Proofs
from neb.api.replays import Replays
from neb.api.transfer import Transfer


class Audit(Proofs, Replays, Disputes, Transfer):
    pass
