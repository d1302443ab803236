"""What an update gives up so that a valid plan exists."""
