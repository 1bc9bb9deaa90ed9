from datetime import date

from minimax_cli.analysis.backtest.repeats import Repeats
from minimax_cli.notices import Notices


def merged(*dates):
    repeats, notices = Repeats(), Notices()
    for day, texts in enumerate(dates, start=1):
        repeats.add(date(2020, 1, day), Notices(warnings=list(texts)))
    repeats.warn_and_note(notices, len(dates), Notices(warnings=list(dates[-1])))
    return notices.warnings


def test_messages_that_differ_in_details_are_one_and_lose_no_name():
    first = 'c.yaml:2: h leaves out 12 dates, first "A" at 1943-07-31 (h.csv:206).'
    later = 'c.yaml:2: h leaves out 1 date, first "B" and "C" at 1944-01-31 (h.csv:212).'
    assert merged([], [first], [later]) == [
        f"At 2 of 3 trades, starting on 2020-01-02: {first} "
        'At other trades, this concerns "B" and "C".'
    ]


def test_messages_about_different_keys_stay_apart():
    texts = ["c.yaml:4: risks.last12 is thin.", "c.yaml:4: risks.last24 is thin."]
    assert merged(texts, texts[:1]) == [texts[0], f"At the trade of 2020-01-01: {texts[1]}"]
