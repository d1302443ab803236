"""Short searches and last touches that the strategy uses where they suit the book."""
