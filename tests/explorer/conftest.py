import shutil
import threading
from contextlib import ExitStack, closing

import pytest

import irtg
from support import CORPORA


@pytest.fixture
def serve(tmp_path):
    """Explore a sample, or a text, from the file g.irtg. Return the server's address."""
    pytest.importorskip("flask")
    from irtg.explorer._server import server_for
    from irtg.explorer._session import Session

    path = tmp_path / "g.irtg"

    def start(grammar, **bounds):
        if "\n" in grammar:
            path.write_text(grammar, "utf-8")
        else:
            shutil.copy(CORPORA / grammar, path)
        session = Session(str(path), lambda _: irtg.load(path), {"seconds": 60} | bounds)
        server = stack.enter_context(server_for(session, 0))
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        stack.callback(server.shutdown)
        stack.enter_context(closing(session))
        return f"http://127.0.0.1:{server.port}"

    with ExitStack() as stack:
        yield start
