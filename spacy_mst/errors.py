"""The errors and the warning that the package raises for a cause that the user can mend."""


class InputError(ValueError):
    """A file, Doc, constraint or setting is refused. The message says where and why."""


class ModelError(ValueError):
    """A model is untrained, damaged, or saved in a newer format."""


class DataWarning(UserWarning):
    """The input can be used, but results will be worse than they could be."""
