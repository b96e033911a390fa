"""The dialogs that several tabs open."""
