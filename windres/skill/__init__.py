"""How well a reference matches each station."""
