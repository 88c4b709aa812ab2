"""Planning the next trial: from hazards and accrual to events, power and size."""
