"""What is done with plans: background runs, saving, replanning, explanations."""
