"""Everything that a config can name.

spaCy imports these modules for every pipeline in the environment, so the functions import their
components, and with them numba, only when they are called.
"""

import spacy_mst.components.extensions  # noqa: F401
