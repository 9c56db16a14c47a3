"""Builds the dashboard. `gunicorn app:server` serves it."""

from pathlib import Path

import dash

from components.drawing.frame import mount
from pages import PAGES
from services import access, startup

# Mantine needs React 19, and Dash has no public way to ask for it.
dash._dash_renderer._set_react_version("19.2.4")


def build() -> dash.Dash:
    """The dashboard. Raises DataError if a setting cannot be used."""
    prefix = startup.check().url_prefix
    app = dash.Dash(
        __name__,
        title="Mortality Lab",  # not shown
        update_title=None,
        assets_folder=str(Path(__file__).parent / "assets"),
        assets_ignore=r"^\.",  # macOS leaves a ._address.js beside address.js on a memory stick
        requests_pathname_prefix=prefix,
        routes_pathname_prefix="/",
        suppress_callback_exceptions=True,
        compress=True,
        enable_mcp=False,
        meta_tags=[{"name": "viewport", "content": "width=device-width, initial-scale=1"}],  # not shown
    )
    app.index_string = app.index_string.replace("<html>", '<html lang="en">')  # not shown
    mount(app, PAGES, prefix)
    access.install(app.server)
    access.send_policy(app.server, app.csp_hashes())
    return app


if __name__ == "__main__":
    from mortality_core.commands.dispatch import dispatch

    raise SystemExit(dispatch(None, lambda: build().server))

app = build()
server = app.server
