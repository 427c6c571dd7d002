"""Types: members who are interchangeable, the graph of their types, and clearing on that graph."""

from kexlogic.quotient.listing import find_types

__all__ = ["find_types"]
