"""The application for a service that starts granian itself, with `--interface rsgi`."""

from cegh_portal import wsgi
from cegh_portal.compat import rsgi
from indices.http import request_queue

application = rsgi.Bridge(wsgi.application, threads=request_queue.PLACES + 4)
