"""What a name, unit, height or clock means: one vocabulary for stations and references."""
