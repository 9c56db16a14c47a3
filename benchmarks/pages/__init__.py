"""How long a change of a control takes: at the server, and as a user sees it in Chromium."""
