"""One module a format. Every output appears whole or not at all."""
