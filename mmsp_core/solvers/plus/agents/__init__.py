"""The agents of CAGA+, and the populations in which they learn.

Start with annealer.py, which has an agent and one slice of its learning, and then read chain.py. starts.py
makes the first agents, and cooling.py steers the temperature. specialists.py says which plants suit a faster
local search. Two of those have a population of their own: relinking.py for tabu search, and segments.py for
the search from heads and tails.
"""
