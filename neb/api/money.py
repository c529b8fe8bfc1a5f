from neb.api.core import Core


class Money(Core):
    pass
