"""The one calendar: names of months and weekdays, periods, and the days on which a title is expected."""
