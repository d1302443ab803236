"""The independent verifier. `verify.py` lists every rule that a schedule breaks."""
