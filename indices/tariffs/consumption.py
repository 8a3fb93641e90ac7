"""How a year's gas is spread over its days."""

import calendar
from datetime import date
from enum import StrEnum
from fractions import Fraction

# Per mille, January to December: our own approximation of AGCS's standard load profile.
HEATING_SHARES = (170, 148, 121, 73, 39, 23, 18, 20, 33, 72, 121, 162)


class Profile(StrEnum):
    HEATING = "heating"
    EVEN = "even"

    def weight(self, day: date) -> Fraction:
        """It means something only against the weights of other days."""
        if self is Profile.EVEN:
            return Fraction(1)
        return Fraction(HEATING_SHARES[day.month - 1], calendar.monthrange(day.year, day.month)[1])

    def weight_of_year(self, year: int) -> int:
        return 365 + calendar.isleap(year) if self is Profile.EVEN else sum(HEATING_SHARES)
