from neb.api.core import Core


class Audit(Core):
    pass
