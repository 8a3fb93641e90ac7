"""Django's SMTP backend, trusting the operator's own certificate authority too."""

import ssl

from django.core.mail.backends import smtp
from django.utils.functional import cached_property

from marketdata.network import tls


class EmailBackend(smtp.EmailBackend):
    @cached_property
    def ssl_context(self) -> ssl.SSLContext:
        return tls.with_own_authority(ssl.create_default_context())
