"""The users' jobs, shared by the dashboard, the command and the Python API."""
