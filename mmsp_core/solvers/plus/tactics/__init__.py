"""What a strategy of CAGA+ may do before and after its main phases. Each module can be read alone.

Before a phase, race.py tries two local searches against each other, and triage.py decides with the help of
fluid.py which orders are to wait. Afterwards, ties.py chooses among equally good schedules, and tidying.py
takes out needless waits.
"""
