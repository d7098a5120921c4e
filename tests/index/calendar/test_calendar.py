"""One calendar serves file names, media plans, audits and the web pages."""

import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tearsheet.engine.audit.schedule import read_frequency, read_schedule
from tearsheet.index.calendar.editions import PublishingPattern
from tearsheet.index.calendar.names import FULL_WEEKDAYS, MONTHS
from tearsheet.index.calendar.periods import Period, date_in_words
from tearsheet.index.naming.dates import find_date

MONDAY = datetime.date(1921, 1, 3)
TUESDAY, WEDNESDAY, SATURDAY = 1, 2, 5


def gaps(dates):
    return PublishingPattern(dates).gaps()


def week(number):
    return Period(*days([number], [0, 6]))


def days(weeks, weekdays):
    return [MONDAY + datetime.timedelta(7 * week + weekday) for week in weeks for weekday in weekdays]


@given(st.sets(st.integers(0, 6), min_size=1), st.data())
def test_the_gaps_are_the_editions_that_were_taken_out(weekdays, data):
    whole = days(range(40), sorted(weekdays))
    lost = data.draw(st.sets(st.sampled_from(whole[5 * len(weekdays) : -5 * len(weekdays)]), max_size=3))
    assert gaps([day for day in whole if day not in lost]) == lost


def test_a_change_of_day_is_no_gap_and_a_lost_year_is():
    assert gaps(days(range(60), [5]) + days(range(60, 120), [2, 4])) == set()
    assert gaps(days(range(30), [5]) + days(range(82, 120), [5])) == set(days(range(30, 82), [5]))
    assert PublishingPattern(days(range(0, 104, 9), [5])).rhythm is None


@given(st.integers(3, 60), st.integers(-5, 70), st.integers(0, 4), st.data())
def test_one_special_edition_makes_no_other_week_lack_that_day(weeks, special_week, special_day, data):
    pattern = PublishingPattern(days(range(weeks), [SATURDAY]) + days([special_week], [special_day]))
    assert pattern.first_lacking(week(data.draw(st.integers(0, weeks - 1)))) is None


@given(st.sets(st.integers(0, 6), min_size=2), st.integers(2, 30), st.data())
def test_a_week_that_lacks_a_usual_day_is_never_taken_for_whole(weekdays, weeks, data):
    whole = days(range(weeks), sorted(weekdays))
    lost = data.draw(st.sampled_from(whole))
    assert PublishingPattern(set(whole) - {lost}).first_lacking(week((lost - MONDAY).days // 7)) == (lost, lost)


def test_a_daily_of_which_odd_days_are_held_may_lack_any_of_them():
    pattern = PublishingPattern(day for number in range(12) for day in days([number], [number % 6]))
    assert pattern.first_lacking(week(2)) == Period.around(days([2], [0])[0])


def test_a_monthly_with_a_special_edition_lacks_only_its_absent_month():
    firsts = [datetime.date(1921, month, 1) for month in (1, 2, 3, 5, 6, 7, 8)]
    pattern = PublishingPattern([*firsts, datetime.date(1921, 7, 12)])
    assert pattern.first_lacking(Period.month(1921, 2)) is None
    assert pattern.first_lacking(Period(firsts[0], firsts[3])) == Period.month(1921, 4)


@pytest.mark.parametrize("name", MONTHS)
def test_a_month_that_is_read_in_a_file_name_is_read_in_a_plan(name):
    day = datetime.date(1921, MONTHS[name], 5)
    assert find_date(f"Bladet 5 {name} 1921.pdf").date == day
    assert read_schedule(f"5 {name} 1921", day_first=True).periods == ((day, day),)
    assert read_schedule(f"every Saturday, {name} 5 - {name} 26 1921", True).frequency.weekdays == {SATURDAY}


@pytest.mark.parametrize("name", FULL_WEEKDAYS)
def test_a_weekday_that_is_read_in_a_file_name_is_read_in_a_plan(name):
    assert read_frequency(f"every {name}").weekdays == {FULL_WEEKDAYS[name]}


@pytest.mark.parametrize(
    ("typed", "weekdays", "first"),
    [
        ("every Saturday, Mar 5 - Mar 26 1921", {SATURDAY}, "1921-03-05"),
        ("Saturdays Mar. 5-26, 1921", {SATURDAY}, "1921-03-05"),
        ("every Saturday Mar-Apr 1921", {SATURDAY}, "1921-03-01"),
        ("every Saturday, Mar 1921", {SATURDAY}, "1921-03-01"),
        ("chaque mar 5 avril - 26 avril 1921", {TUESDAY}, "1921-04-05"),
        ("cada mar, mie, 5 - 26 mar 1921", {TUESDAY, WEDNESDAY}, "1921-03-05"),
    ],
)
def test_a_short_word_is_a_month_or_a_weekday_by_where_it_stands(typed, weekdays, first):
    schedule = read_schedule(typed, day_first=True)
    assert (schedule.frequency.weekdays, str(schedule.periods[0].first), schedule.unread) == (weekdays, first, False)


@given(st.dates(), st.sampled_from(["day", "month", "year"]))
def test_the_period_around_a_day_holds_it_and_knows_its_precision(day, precision):
    period = Period.around(day, precision)
    assert period.holds(Period(day, day)) and period.precision == precision
    assert date_in_words(day, precision).endswith(str(day.year))
