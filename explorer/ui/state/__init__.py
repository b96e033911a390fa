"""What one visitor has open, as parameters that views watch. Nothing here imports a view."""
