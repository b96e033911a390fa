"""The parts of the web server: logins, and the gate in front of every route."""
