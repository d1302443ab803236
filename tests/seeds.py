"""How many cases the slow property tests try."""

import os


def cases(quick, thorough):
    return thorough if os.environ.get("MMSP_THOROUGH") else quick
