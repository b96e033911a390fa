"""Getting files into a study: dropping, inspecting, choosing channels, and pairing with traces."""
