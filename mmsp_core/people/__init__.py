"""Who may use the dashboard, and what each of them may do."""
