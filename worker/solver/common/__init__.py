"""What every kind of method builds on: schedules from sequences and tours, budgets and random numbers."""
