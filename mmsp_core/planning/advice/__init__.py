"""How safe a plan is, and what would help most."""
