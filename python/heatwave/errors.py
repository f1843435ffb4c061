"""The program's messages as exceptions."""


class Error(RuntimeError):
    """A run has failed."""


class InputError(Error, ValueError):
    """The input is wrong: exit status 2."""


class ConvergenceError(Error):
    """A tolerance was missed, a solution blew up or a fit did not converge: exit status 3."""


class HeatwaveWarning(UserWarning):
    """A warning of the program's."""
