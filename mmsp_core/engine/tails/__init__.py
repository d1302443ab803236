"""A specialist for lateness and flow time in long flow shops, which prices moves from heads and tails.

Start with state.py, which explains the idea and defines the words, and then read the loop in search.py.
listing.py times the whole list. sinks.py sums up what lies behind the stretch that is being worked on, and
stretch.py copies that stretch into small tables. On those, moves.py draws moves and queues.py prices them.
"""
