"""The dashboard. Only this package imports Panel."""
