"""The local search that sweeps along one list of all steps, and times several moves side by side."""
