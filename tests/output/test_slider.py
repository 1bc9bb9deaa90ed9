"""The frontier's page in headless Chromium."""

from selenium.webdriver.common.keys import Keys

from minimax_cli.output.wording import at_least
from tests.support import config, table

HOSTILE = "</script><img src=x onerror=alert(1)>"


def shown(browser):
    stops = browser.find_elements("css selector", ".stop")
    (text,) = (stop.text for stop in stops if stop.is_displayed())
    return text


def test_the_slider_with_scripts_on_and_off_and_in_print(minimax, browser, tmp_path):
    path = config(assets=["A", HOSTILE], returns={"core": [0.05, 0.08], "doom": [0.06, 0.07]})
    options = ("--alpha-grid", "0,1,4", "--only-minimax", "--format", "csv,html", "--out", ".")
    assert minimax("frontier", path, *options).code == 0
    returns = {row["alpha"]: at_least(float(row["worst_return"])) for row in table("frontier.csv")}
    address = (tmp_path / "frontier.html").as_uri()

    browser.get(address)
    assert shown(browser).startswith("α = 1. ")
    assert f"at least {returns['1.0']}" in shown(browser)
    slider = browser.find_element("id", "slider")
    slider.send_keys(Keys.ARROW_RIGHT)
    for part in ("α = 0. ", "at least 7.00%", f"{HOSTILE} 100.00%", "doom/given 100.00%"):
        assert part in shown(browser)
    slider.send_keys(Keys.HOME)
    assert shown(browser).startswith("α = 4. ")
    assert f"at least {returns['4.0']}" in shown(browser)
    assert browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []

    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    assert not slider.is_displayed()
    assert shown(browser).startswith("α = 4. ")

    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": True})
    browser.get(address)
    assert not browser.find_element("id", "slider").is_displayed()
    assert shown(browser).startswith("α = 1. ")
