"""The data model: variables, flags, and one station with its sensors."""
