"""CAGA+, the default method: a chain of agents whose self-learning is simulated annealing.

Read it from the top down. budget.py divides the time, strategy.py chooses the phases, search.py runs one
phase, and agents/chain.py makes one generation of it. steady.py takes the place of a plain strategy in an
update, and first_plan.py steps in where no valid schedule is found.

goals/ says what a phase minimises and which schedule is best. agents/ has the populations and their local
searches. tactics/ has what a strategy may do before or after a phase.

A share is a fraction of a search's budget, so `until=0.5` ends a phase at half time. A heat is a factor on a
phase's first temperature. Each module's tuning constants stand at its top, with their reasons.
"""
