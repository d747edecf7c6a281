"""The guide of `heliodaq setup`, served in this process."""

import threading
from contextlib import closing, contextmanager

from dashboard.http.access import Access
from dashboard.http.serving import WebServer
from dashboard.setup.draft import Draft
from dashboard.setup.guide import Guide, kind_of
from dashboard.setup.server import build_guide

SITE = {"id": "roof", "latitude": 40.41, "longitude": -3.765, "timezone": "Europe/Madrid"}


def guide_for(path, kind=None):
    """A plant file that does not exist yet gets its site, as step 1 would give it."""
    draft = Draft(path)
    if not draft.tables:
        with draft.editing() as tables:
            tables["plant"] = dict(SITE)
    return Guide(draft, kind or kind_of(draft.plant))


def client_of(guide):
    """Its requests come as from the guide's own pages."""
    client = build_guide(guide, Access()).test_client()
    client.environ_base["HTTP_X_HELIODAQ"] = "page"
    return client


@contextmanager
def served(guide):
    """Gives its address, without the last slash."""
    stop = threading.Event()
    server = WebServer(build_guide(guide, Access()), Access(), 0, [])
    thread = threading.Thread(target=server.serve_until, args=[stop.is_set])
    thread.start()
    with closing(guide), closing(server):
        try:
            yield server.address.rstrip("/")
        finally:
            stop.set()
            thread.join()
