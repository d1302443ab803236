"""The scheduling methods. Start with `solve` in solve.py, which is the one way into all of them.

- plus/ is the default method, CAGA+. paper/ has CAGA and the GA as published, and exact/ has CP-SAT and the
  MILP.
- batching/ chooses the batch sizes of a book with materials, before any of those methods schedules it.
- translation/ turns a Problem into the engine's arrays, and timing/ places and repairs schedules without a
  search.
- bounds/ says how good a schedule could be at best, and study/ compares methods over many runs.

monitor.py has the clock, Stop and progress reports that all methods share, and warmup.py compiles the kernels
before the clock starts. docs/method.md explains the methods, and engine/plant.py defines the words.
"""
