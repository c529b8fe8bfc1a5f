from neb.api.core import Core


class Deadlines(Core):
    pass
