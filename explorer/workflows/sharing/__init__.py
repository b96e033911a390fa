"""Several people on one server: users, what they may open, and blind sessions."""
