"""What has happened by the moment of an update, as facts that the search must take as they are.

Start at carried_out.py, which works out the steps that have run. interruptions.py deals with those that a
breakdown hits, cleanings.py counts how much each unit has run since it was cleaned, and closed_orders.py
takes out the orders that are over.
"""
