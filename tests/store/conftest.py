from tests.store.county import county
from tests.support.postgres import new_store, store

__all__ = ["county", "new_store", "store"]
