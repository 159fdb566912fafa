"""A user's own module. Stored pickles name it and its class, so neither may move."""


class Chain:
    """Functions applied in turn. It pickles by reference, so it opens on any version of Python."""

    def __init__(self, *steps):
        self.steps = steps

    def __call__(self, x):
        for step in self.steps:
            x = step(x)
        return x
