"""What each process of `serve`'s web server loads. Other servers load `cegh_portal.wsgi`."""

import gc
import signal
from importlib import import_module

from django.conf import settings

from cegh_portal import wsgi
from cegh_portal.server import asgi, processes
from indices.http import request_queue

# Left behind by a killed web server, it would go on answering beside the next one.
processes.end_with_parent(signal.SIGKILL)
processes.allow_many_connections()
# Now, so that the first visitor does not wait for it and collections never go through it again.
import_module(settings.ROOT_URLCONF)
gc.freeze()

application = asgi.Application(wsgi.application, threads=request_queue.PLACES + 4)
