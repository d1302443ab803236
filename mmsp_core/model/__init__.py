"""Problems, schedules, the verifier and the figures. Plain Python; imports nothing else of ours."""
