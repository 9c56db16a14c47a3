"""Builds the dashboard. `gunicorn app:server` serves it."""

from pathlib import Path

import dash

from components.drawing.frame import mount
from pages import PAGES
from services import access
from services.settings import settings

# Mantine needs React 19, and Dash has no public way to ask for it.
dash._dash_renderer._set_react_version("19.2.4")

app = dash.Dash(
    __name__,
    title="Mortality Lab",  # not shown
    update_title=None,
    assets_folder=str(Path(__file__).parent / "assets"),
    requests_pathname_prefix=settings().url_prefix,
    routes_pathname_prefix="/",
    suppress_callback_exceptions=True,
    compress=True,
    enable_mcp=False,
    meta_tags=[{"name": "viewport", "content": "width=device-width, initial-scale=1"}],  # not shown
)
app.index_string = app.index_string.replace("<html>", '<html lang="en">')  # not shown
mount(app, PAGES, settings().url_prefix)
server = app.server
access.install(server)
access.send_policy(server, app.csp_hashes())

if __name__ == "__main__":
    from mortality_core.commands.dispatch import dispatch

    raise SystemExit(dispatch(None, lambda: server))
