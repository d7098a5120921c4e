"""Questions about campaigns: bookings and recurring adverts."""

from tearsheet.archive.finding import Finding


class Adverts(Finding):
    pass
