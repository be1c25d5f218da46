"""What names and numbers mean: places, measures and totals."""
