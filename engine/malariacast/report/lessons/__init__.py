"""The Learn page: simulated districts, what each lesson shows of them, and its words."""
