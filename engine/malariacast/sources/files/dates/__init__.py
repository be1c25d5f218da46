"""From what the cells say about time to periods on a calendar."""
