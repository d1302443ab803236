"""The plain web pages beside the dashboard: the sign-in, the floor screens and the printed lists."""
