"""The functions behind the names that `explorer` exports."""
