import pytest

from cegh_portal.middleware.proxy import client_address
from tests.portal import PASSWORD


@pytest.mark.parametrize(
    ("forwarded_for", "address"),
    [
        ("192.0.2.7:51234", "192.0.2.7"),
        ("198.51.100.1, 192.0.2.7:51234", "192.0.2.7"),
        ("[2001:db8::7]:51234", "2001:db8::7"),
        ("[2001:db8::7]", "2001:db8::7"),
        ("2001:db8::7:443", "2001:db8::7:443"),
        ("::ffff:192.0.2.7", "192.0.2.7"),
        ("unknown", "127.0.0.1"),
    ],
)
def test_the_proxys_entry_is_read_with_or_without_a_port(rf, settings, forwarded_for, address):
    settings.CEGH_PROXY_COUNT = 1
    request = rf.get("/", headers={"X-Forwarded-For": forwarded_for})
    assert client_address(lambda request: request.META["REMOTE_ADDR"])(request) == address


@pytest.mark.one_database
def test_wrong_passwords_lock_a_user_out_only_where_they_came_from(client, clerk, settings):
    def log_in(password, forwarded_for):
        fields = {"username": "clerk", "password": password}
        return client.post("/admin/login/", fields, headers={"X-Forwarded-For": forwarded_for})

    settings.CEGH_PROXY_COUNT = 1
    for port in range(50001, 50006):
        log_in("wrong", f"192.0.2.1:{port}")
    assert log_in(PASSWORD, "192.0.2.1:50006").status_code == 429
    assert log_in(PASSWORD, "192.0.2.2:50006").status_code == 302
