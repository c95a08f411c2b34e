"""What compliance reads from the journal's events. Nothing here runs the engine."""
