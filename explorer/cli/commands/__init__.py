"""One module per command, named after it, with a Typer function or application called `command`."""
