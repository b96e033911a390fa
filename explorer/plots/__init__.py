"""Data in, HoloViews out: for the dashboard, reports and notebooks alike."""
