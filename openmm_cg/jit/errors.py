"""The JIT's one error."""


class UnsupportedError(Exception):
    """Something that OpenMM can run and the JIT cannot compile. The message names it."""
