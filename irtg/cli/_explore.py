"""`irtg explore`."""

from __future__ import annotations

import os
import threading
import webbrowser
from contextlib import closing
from importlib.util import find_spec
from typing import Any

import click

from irtg._grammar import Grammar
from irtg.cli._loading import grammar_options, load_grammar
from treeauto import Error, limits
from treeauto.cli import limit_options
from treeauto.extend import Budget


@click.command()
@click.argument("path", metavar="GRAMMAR", type=click.Path(exists=True, dir_okay=False))
@grammar_options
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    metavar="N",
    help="The port on 127.0.0.1.  [default: any free one]",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@limit_options
def explore(
    path: str,
    port: int,
    no_browser: bool,
    max_steps: int | None,
    max_states: int | None,
    max_seconds: float | None,
    **reading: Any,
) -> None:
    """Try a grammar on a local page, in your browser.

    Saving GRAMMAR reloads it. The limits apply to each parse. Ctrl-C ends the command.
    """
    if find_spec("flask") is None:
        raise Error("the explorer needs Flask; in the clone, run pip install '.[explore]'")
    if not os.path.isfile(path):
        raise Error(f"{path} is no regular file, so it cannot be read again when it changes")
    from irtg.explorer._server import HOST, server_for
    from irtg.explorer._session import Session

    def load(files: list[str]) -> Grammar:
        files += filter(None, [reading["feature_weights"]])
        try:
            with limits(states=max(max_states or 0, Budget().states)):
                return load_grammar(path, files=files, **reading)
        except click.ClickException as fault:
            raise Error(fault.format_message()) from None

    bounds = {"steps": max_steps, "states": max_states, "seconds": max_seconds or Budget().seconds}
    with closing(Session(path, load, bounds)) as session:
        if mistake := session.state().get("error"):
            click.echo(mistake, err=True)
        with server_for(session, port) as server:
            address = f"http://{HOST}:{server.port}/"
            click.echo(f"Exploring {path} at {address} (Ctrl-C ends it)")
            if not no_browser:  # a browser in the terminal would not return
                threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
            server.serve_forever()
