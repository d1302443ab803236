"""The part of the Data page that leads a planner through the import steps."""
