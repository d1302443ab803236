"""Reads the planner's spreadsheets into a Problem, and writes problems and plans as spreadsheets.

Start with `read.py`, which leads through these stages:

1. `files` turns bytes into sheets of typed cells (`sheets.py`).
2. `imports` makes tables by the import steps that the planner has given. It never guesses.
3. `recognise` finds out which of the other sheets is which table, and which column is which.
4. `reshape` brings those tables into our own form, and asks where their meaning is open.
5. `tables` and `recipes` read them into the model's records, and `checks` looks at the whole.

`schema` says how a table is described, and `values` parses single cells. All stages send their errors and
questions to one Report (`report.py`). The way back is `write.py` for a problem and `export` for a plan.

Some words recur throughout:

- A *book* is all the tables of one problem, in however many files.
- A *field* is one of our columns, by its name, such as "Due". A *column* is mostly an index on the sheet.
- A *list* has one record in each row. A *matrix* or *grid* has names down its *label column* and across its
  header, and one value in each cell.
- An *embedded* column belongs to another table than it stands in, as a Time in Orders does.
- A *carried* column has no effect on the plan, and is copied to the export.
- A *kept* sheet was written by us from the previous problem, to complete a partial upload (`keep.py`).
- A *mapping* is what the planner has told us about their files: import steps and answers to questions.
- A *Place* is a cell that a message can point to. A step's *place* is its position in the route, from 1.
- A *cure* is the part of a message that says what to do.
"""
