"""The batch's page in headless Chromium, with a thousand accounts."""

from minimax_cli.notices import Notices
from minimax_cli.output.findings import Findings, JobRow
from minimax_cli.output.page import render
from minimax_cli.output.record import run_record
from minimax_cli.output.reports import batch
from tests.running.advisers import clients, house
from tests.support import write

HOSTILE = "</td><img src=x onerror=alert(1)>#?%41"
COLUMN = (
    "return [...document.querySelectorAll('.sortable tbody tr')].map(r => r.cells[{}].innerText)"
)


def job(number):
    value = 1000.0 * (number * 37 % 1009)
    found = Findings(number / 1e4 - 0.03, 0.1, 0.9 if number == 700 else 0.1, value)
    if number == 900:
        return JobRow("house.yaml", "n900", 3, "infeasible", None, 0.0, "It cannot.", Findings())
    found = found._replace(warnings=["Look."] * (number == 800))
    return JobRow("house.yaml", f"n{number}", 0, "optimal", 0.0, 0.0, "", found)


def test_a_thousand_rows_lead_with_what_needs_attention_and_sort(browser, tmp_path):
    report = batch.report(list(map(job, range(1000))), "account", False)
    write("batch.html", render(report, run_record("batch", "all", report.record, Notices()), []))
    browser.get((tmp_path / "batch.html").as_uri())
    assert [each.text for each in browser.find_elements("css selector", "h3")] == [
        "1 account failed",
        "1 account with warnings",
        "1 account with unusual turnover",
        "Every account",
    ]
    names = browser.execute_script(COLUMN.format(0))
    assert (len(names), names[:4]) == (1000, ["n900", "n800", "n700", "n0"])
    buttons = {each.text: each for each in browser.find_elements("css selector", "th button")}
    for heading, reverse in (("value", False), ("value", True), ("worst return", False)):
        buttons[heading].click()
        *cells, last = browser.execute_script(COLUMN.format(list(buttons).index(heading)))
        numbers = [float(cell.replace(",", "").rstrip("%")) for cell in cells]
        assert (len(set(numbers)), numbers, last) == (999, sorted(numbers, reverse=reverse), "")
    buttons["account"].click()
    assert browser.execute_script(COLUMN.format(0)) == [f"n{number}" for number in range(1000)]
    assert browser.get_log("browser") == []


def test_a_name_stays_text_and_leads_to_its_own_page(minimax, browser, tmp_path):
    house()
    assert minimax(*clients(f"{HOSTILE},1001"), "--format", "html").code == 0
    browser.get((tmp_path / "out" / "batch.html").as_uri())
    link = browser.find_element("css selector", ".sortable a")
    assert link.text == HOSTILE
    link.click()
    assert browser.find_element("css selector", "h1").text == HOSTILE
    assert browser.get_log("browser") == []
