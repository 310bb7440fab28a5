"""What the package raises and warns of."""


class InputError(ValueError):
    """Bad input. The message names the argument, the value received and what is allowed."""


class ConvergenceWarning(UserWarning):
    """Some cases have no trustworthy answer. The message says how many, and why."""
