"""A mock MTConnect agent on loopback, with a small buffer."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

from tests.feeds.messages import observation, streams

BUFFER = 8


class MockAgent:
    def __init__(self):
        self.lock = threading.RLock()
        self.url, self.authorization, self.broken = "", None, False
        self.instance, self.clock = 0, 0
        self.restart()

    def restart(self):
        self.instance += 1
        self.history, self.current = [], {}

    def observe(self, element, text="", **attributes):
        with self.lock:
            self.clock += 1
            written = observation(len(self.history) + 1, self.clock, element, text, **attributes)
            self.history.append(written)
            code = attributes.get("nativeCode")
            if element == "Normal":
                self.current.pop(code, None)
            else:
                self.current[code or element] = written

    def answer(self, path, query):
        following, first = len(self.history) + 1, max(1, len(self.history) + 1 - BUFFER)
        header = f'instanceId="{self.instance}" bufferSize="{BUFFER}"'
        if self.broken or path not in ("/current", "/sample"):
            return 503 if self.broken else 404, "<html>no"
        found = self.current.values()
        if path == "/sample":
            start, count = int(query["from"][0]), int(query["count"][0])
            if not first <= start <= following or count > BUFFER:
                error = '<Errors><Error errorCode="OUT_OF_RANGE">from</Error></Errors>'
                return 400, f"<MTConnectError><Header {header}/>{error}</MTConnectError>"
            found = self.history[start - 1 : start - 1 + count]
            following = start + len(found)
        return 200, streams(found, f'{header} firstSequence="{first}" nextSequence="{following}"')


@contextmanager
def mock_agent():
    agent = MockAgent()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            url = urlsplit(self.path)
            with agent.lock:
                code, text = agent.answer(url.path, parse_qs(url.query))
            self.send_response(
                code if self.headers["Authorization"] == agent.authorization else 401
            )
            self.end_headers()
            self.wfile.write(text.encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        agent.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield agent
        finally:
            server.shutdown()
