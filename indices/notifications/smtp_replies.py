"""What a mail server means when it refuses one mail."""

import re
from dataclasses import dataclass
from smtplib import SMTPDataError, SMTPRecipientsRefused

# The server took offence at this one mail. Any other error would meet the next mail too.
ONE_MAIL_REFUSED = (SMTPRecipientsRefused, SMTPDataError, ValueError)

# RFC 3463: X.1.Y is about an address, and X.2.1 is a mailbox that was switched off.
_STATUS = re.compile(r"[45]\.(\d+)\.(\d+)")
_ABOUT_THE_SENDER = {("1", "7"), ("1", "8")}
_MAILBOX_DISABLED = ("2", "1")
# RFC 5321: mailbox unavailable, user not local, mailbox name not allowed.
_CODES_OF_A_DEAD_ADDRESS = (550, 551, 553)


@dataclass(frozen=True)
class Refused:
    text: str
    # Asking again will not help.
    is_permanent: bool
    # The fault lies with the address, and not with us or with what the mail says.
    is_dead_address: bool


def read(error: Exception) -> Refused:
    """For one of `ONE_MAIL_REFUSED`, raised by a mail to one address."""
    if isinstance(error, SMTPRecipientsRefused):
        ((code, reply),) = error.recipients.values()
    elif isinstance(error, SMTPDataError):
        code, reply = error.smtp_code, error.smtp_error  # type: ignore[assignment]
    else:
        # The address cannot even be written into a mail.
        return Refused(f"{type(error).__name__}: {error}", is_permanent=True, is_dead_address=False)

    text = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
    is_permanent = code >= 500
    if status := _STATUS.match(text):
        cause = status.groups()
        is_about_an_address = cause[0] == "1" and cause not in _ABOUT_THE_SENDER
        blames_address = is_about_an_address or cause == _MAILBOX_DISABLED
    else:
        # After the text of a mail, a bare 550 is more likely a spam filter.
        blames_address = (
            isinstance(error, SMTPRecipientsRefused) and code in _CODES_OF_A_DEAD_ADDRESS
        )
    return Refused(f"{code} {text}", is_permanent, is_permanent and blames_address)
