"""What has happened by the moment of an update."""
