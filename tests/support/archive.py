"""A stand-in for the Protein Data Bank, on the loopback interface."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest


@contextmanager
def serving(files):
    """While it lasts, `fetch` gets `files[NAME]`: bytes, or the number of an HTTP error."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            answer = files.get(self.path.removeprefix("/download/"), 404)
            if isinstance(answer, int):
                self.send_error(answer)
                return
            self.send_response(200)
            self.end_headers()
            self.wfile.write(answer)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server, pytest.MonkeyPatch.context() as patch:
        patch.setenv("OPENMM_CG_PDB_SERVER", f"http://127.0.0.1:{server.server_port}/download")
        patch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()
