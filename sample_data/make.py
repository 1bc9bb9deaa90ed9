"""Writes the sample data. Every number is made up: run `python sample_data/make.py`.

The bond book has the shape of the one in Rustem, Becker and Marty (2000), whose data are not
published: 16 currencies, each with a money-market rate, a 5-year bond and a 10-year bond.
"""

import csv
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
SEED = 2000
MONTHS = 180
# currency: region, short rate, weight in the index, and how far it falls when markets take fright
MARKETS = {
    "USD": ("dollar", 5.2, 34.0, 0.0),
    "CAD": ("dollar", 4.8, 4.0, 0.4),
    "AUD": ("dollar", 6.4, 1.5, 1.0),
    "NZD": ("dollar", 7.3, 0.5, 1.1),
    "JPY": ("asia", 1.0, 18.0, -0.6),
    "DEM": ("core_europe", 3.4, 10.0, -0.3),
    "NLG": ("core_europe", 3.3, 3.0, -0.2),
    "FRF": ("core_europe", 3.7, 7.0, 0.0),
    "BEF": ("core_europe", 3.5, 2.5, 0.1),
    "CHF": ("core_europe", 1.9, 0.5, -0.7),
    "XEU": ("core_europe", 4.2, 1.0, 0.2),
    "DKK": ("other_europe", 3.9, 1.5, 0.2),
    "GBP": ("other_europe", 6.1, 6.0, 0.5),
    "ITL": ("other_europe", 7.4, 6.0, 1.0),
    "ESP": ("other_europe", 6.5, 3.0, 0.9),
    "SEK": ("other_europe", 5.0, 1.5, 0.8),
}
TERMS = {"MM": ("money_market", 0.25), "5Y": ("bond", 4.2), "10Y": ("bond", 7.2)}
ACCOUNT = {  # about how much money is in each
    "USD_5Y": 48e3,
    "USD_10Y": 39e3,
    "CAD_5Y": 9e3,
    "JPY_5Y": 26e3,
    "JPY_10Y": 19e3,
    "DEM_5Y": 22e3,
    "DEM_10Y": 14e3,
    "FRF_10Y": 18e3,
    "GBP_5Y": 15e3,
    "ITL_5Y": 16e3,
    "ESP_10Y": 8e3,
    "SEK_5Y": 4e3,
    "NZD_10Y": 700,
}
COUNTRIES = {"DE": "EUR", "US": "USD", "UK": "GBP", "JP": "JPY"}
REINVESTED = ("USD_5Y", "NZD_10Y")  # income has bought parts of a share in these


def write(name, header, labels, values, digits):
    with (HERE / name).open("w", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(header)
        for label, row in zip(labels, values, strict=True):
            writer.writerow([label, *(f"{x:z.{digits}f}" if digits else x for x in row)])


def by_asset(by_currency):
    return np.repeat(by_currency, len(TERMS), axis=-1)


def covariance(rng, duration, rates, currencies):
    """Of simulated monthly returns, per year. The last two scale its two sources of risk."""
    regions = np.unique([market[0] for market in MARKETS.values()], return_inverse=True)[1]

    def shocks(world, region, own):
        common = world * rng.normal(size=(MONTHS, 1))
        regional = region * rng.normal(size=(MONTHS, regions.max() + 1))[:, regions]
        return common + regional + own * rng.normal(size=(MONTHS, len(MARKETS)))

    exchange = shocks(0.05, 0.05, 0.035)
    exchange[:, 0] = 0  # the book is in dollars
    yields = by_asset(shocks(0.005, 0.004, 0.004)) + 0.0015 * rng.normal(
        size=(MONTHS, len(duration))
    )
    return np.cov((currencies * by_asset(exchange) - rates * duration * yields).T)


def bond_book(rng):
    names = [f"{currency}_{term}" for currency in MARKETS for term in TERMS]
    rows = [(c, market[0], *term) for c, market in MARKETS.items() for term in TERMS.values()]
    write("assets.csv", ["asset", "currency", "region", "class", "duration"], names, rows, 0)
    duration = np.array([row[3] for row in rows])
    rate, size, fright = (by_asset([m[k] for m in MARKETS.values()]) for k in (1, 2, 3))

    def views(on_currencies, on_yields):
        exchange = by_asset(np.append(0, rng.normal(0, on_currencies, len(MARKETS) - 1)))
        return exchange - duration * by_asset(rng.normal(0, on_yields, len(MARKETS)))

    carry = 5.2 + 0.45 * (rate - 5.2) + 0.16 * duration
    core = carry + views(0.7, 0.10)
    doom = carry - fright * (2.6 + 0.12 * duration) - 0.38 * duration + views(0.7, 0.08)
    prosperity = carry + 1.0 + 0.8 * fright + 0.22 * duration + views(0.5, 0.05)
    forecasts = np.array([core, doom, prosperity]).T / 100
    write("forecasts.csv", ["asset", "core", "doom", "prosperity"], names, forecasts, 4)

    # The forecasters are better than history at exchange rates, and worse at yields.
    for name, scales in (("historical", (0.85, 1.0)), ("forecast_error", (1.3, 0.8))):
        write(f"{name}.csv", ["asset", *names], names, covariance(rng, duration, *scales), 9)

    index = size / 100 * np.tile([0.1, 0.5, 0.4], len(MARKETS))
    short = size / 100 * np.tile([0.3, 0.5, 0.2], len(MARKETS))
    write("benchmarks.csv", ["asset", "index", "short_index"], names, np.array([index, short]).T, 4)
    held = (1e4 * rng.dirichlet(150 * index)).round()
    held[held.argmax()] += 1e4 - held.sum()
    write("holdings.csv", ["asset", "weight"], names, held[:, None] / 1e4, 4)


def fund_prices(rng):
    """Fifteen years of month ends, with a crisis in 2015 and 2016."""
    names = ["Equities", "Emerging", "Property", "Credit", "Government", "Gold"]
    months = np.arange("2010-01", "2025-02", dtype="datetime64[M]")
    crisis = ((months >= np.datetime64("2015-01")) & (months <= np.datetime64("2016-12")))[:, None]
    market = rng.normal(size=(len(months), 1)) * np.where(crisis, 0.065, 0.032)
    beta = np.array([1.0, 1.25, 0.9, 0.3, -0.1, -0.05])
    own = rng.normal(size=(len(months), 6)) * [0.012, 0.03, 0.025, 0.009, 0.012, 0.04]
    calm, storm = np.array(
        [[0.11, 0.13, 0.10, 0.055, 0.025, 0.04], [-0.12, -0.18, -0.10, -0.01, 0.05, 0.09]]
    )
    noise = market * beta + own
    for spell in (crisis[:, 0], ~crisis[:, 0]):
        noise[spell] -= noise[spell].mean(axis=0)
    prices = 100 * (1 + np.where(crisis, storm, calm) / 12 + noise).cumprod(axis=0)
    write("prices.csv", ["date", *names], (months + 1).astype("datetime64[D]") - 1, prices, 2)


def broker_account(rng):
    """Today's prices of the bond book's assets, and an account that holds some of them."""
    names = [f"{currency}_{term}" for currency in MARKETS for term in TERMS]
    prices = rng.lognormal(np.log(70), 0.45, len(names)).round(2)
    write("last_prices.csv", ["asset", "price"], names, prices[:, None], 2)
    lines = []
    for name, money in ACCOUNT.items():
        price = prices[names.index(name)]
        quantity = round(money / price, 3 * (name in REINVESTED))
        lines.append((name, f"{quantity:g}", f"${price:.2f}", round(quantity * price, 2)))
    lines.append(("CASH", "1840.25", "$1.00", 1840.25))
    lines.append(("Account Total", "", "", sum(line[-1] for line in lines)))
    rows = [
        ["Quantity", "Last Price", "Market Value"],
        *([q, p, f"${v:.2f}"] for _, q, p, v in lines),
    ]
    title = ["Positions of a made-up account at a made-up broker", "", "", ""]
    write("broker_export.csv", title, ["Symbol", *(line[0] for line in lines)], rows, 0)


def bond_fund(rng):
    """Fifteen years of yields and exchange rates, and a fund of bonds in four currencies."""
    months = np.arange("2010-01", "2025-02", dtype="datetime64[M]")
    dates = (months + 1).astype("datetime64[D]") - 1

    def wander(size, memory):
        """A series for each country that drifts back to 0, and partly moves with the others."""
        shocks = size * (rng.normal(size=(len(months), 1)) + rng.normal(size=(len(months), 4)))
        for month in range(1, len(months)):
            shocks[month] += memory * shocks[month - 1]
        return shocks

    codes, countries = list(COUNTRIES.values()), list(COUNTRIES)
    level = wander(0.11, 0.97) * [1, 1.2, 1.1, 0.4] + [2.6, 4.0, 3.8, 0.9]
    slope = wander(0.07, 0.95) * [1, 1, 1, 0.3] + [0.7, 0.6, 0.5, 0.5]
    bonds = [f"{country}_{years}Y" for years in (2, 10) for country in countries]
    write("bond_yields.csv", ["date", *bonds], dates, np.hstack([level - 0.7 * slope, level]), 3)
    write("short_rates.csv", ["date", *codes], dates, level - slope, 3)
    rates = np.exp(wander(0.016, 0.98)[:, 1:]) * [1.12, 0.85, 150]
    write("exchange_rates.csv", ["date", *codes[1:]], dates, rates, 4)

    names = [*bonds, "EUR_DEPOSIT"]
    rows = [(c, COUNTRIES[c], years) for years in (2, 10) for c in countries] + [("DE", "EUR", 0)]
    write("bond_assets.csv", ["asset", "country", "currency", "maturity"], names, rows, 0)
    units = [{"GBP": "GBp"}.get(row[1], row[1]) for row in rows]
    typical = [{"GBp": 2400, "JPY": 9800}.get(unit, 98) for unit in units]
    prices = (rng.lognormal(0, 0.05, len(names)) * typical).round(2)
    held = [9000, 0, 0, 0, 26000, 21000, 44000, 14000, 3000]
    lines = [*zip(held, prices, units, strict=True), (60000, 1, "USD"), (25000, 1, "EUR")]
    header = ["Symbol", "Quantity", "Price", "Currency"]
    write("bond_positions.csv", header, [*names, "USD cash", "EUR cash"], lines, 0)


def pension(rng):
    """Two providers' assumptions for the six funds, and draws of a year that may be a slump."""
    names = ["Equities", "Emerging", "Property", "Credit", "Government", "Gold"]
    theirs = ["Global equity", "Emerging equity", "Real estate", *names[3:]]
    north, south = [6.4, 6.1, 6.0, 4.6, 3.1, 1.9], [6.6, 9.2, 5.3, 4.2, 3.6, 3.8]
    for file, labels, heading, figures in (
        ("provider_north.csv", theirs, "Compound return", north),
        ("provider_south.csv", names, "Arithmetic return", south),
    ):
        write(file, ["Asset class", heading], labels, [[f"{each}%"] for each in figures], 0)
    is_slump = np.arange(600)[:, None] >= 400  # drawn more often than it happens
    calm, slump = [0.1, 0.12, 0.085, 0.05, 0.03, 0.03], [-0.2, -0.27, -0.17, -0.04, 0.06, 0.08]
    market = rng.normal(size=(600, 1)) * [0.11, 0.14, 0.09, 0.03, -0.01, 0.0]
    own = rng.normal(size=(600, 6)) * [0.04, 0.1, 0.08, 0.03, 0.045, 0.14]
    draws = np.hstack(
        [np.where(is_slump, slump, calm) + market + own, np.where(is_slump, 0.0005, 0.00225)]
    )
    write("actuary_draws.csv", ["draw", *names, "p"], range(1, 601), draws, 5)


def adviser(rng):
    """A custodian's export of thirteen accounts in the six funds, and a row for twelve of them."""
    names = ["Equities", "Emerging", "Property", "Credit", "Government", "Gold"]
    prices = rng.lognormal(np.log(40), 0.4, len(names)).round(2)
    write("fund_prices.csv", ["asset", "price"], names, prices[:, None], 2)
    styles = {  # the target risk, and about what an account of that style holds
        "cautious": (6, [0.23, 0.0, 0.04, 0.08, 0.41, 0.24]),
        "balanced": (10, [0.39, 0.0, 0.04, 0.03, 0.37, 0.17]),
        "growth": (14, [0.4, 0.03, 0.1, 0.07, 0.31, 0.09]),
    }
    accounts, lines, clients = [], [], {}
    for number, style in enumerate(["balanced", "cautious", "growth"] * 4 + ["growth"], 1001):
        risk, weights = styles[style]
        if number == 1007:  # it has just come from another adviser
            weights = [0.3, 0.55, 0.0, 0.0, 0.0, 0.15]
        worth = rng.lognormal(np.log(3e5), 0.6)
        held = (worth * np.array(weights) * rng.lognormal(0, 0.06, 6) / prices).round()
        own = [*zip(names, held, prices, strict=True), ("Cash", round(worth / 200), 1.0)]
        own = [[name, f"{q:.0f}", f"{p:.2f}", f"{q * p:.2f}"] for name, q, p in own if q]
        accounts, lines = [*accounts, *[number] * len(own)], [*lines, *own]
        clients[f"{style}-{number}"] = [str(number), f"{risk}%", "", "", ""]
    header = ["Account", "Symbol", "Quantity", "Price", "Market Value"]
    write("custodian.csv", header, accounts, lines, 0)
    del clients["growth-1013"]
    clients["cautious-1002"][2], clients["balanced-1004"][2] = "25000", "-10000"
    clients["growth-1006"][3] = "[Equities, Property]"
    clients["growth-1009"][1], clients["growth-1012"][4] = "40%", "45%"
    header = ["name", "holdings.where.Account", "model.target_risk", "orders.cash"]
    header += ["constraints.no_sell", "constraints.limits.equity.max"]
    write("clients.csv", header, list(clients), list(clients.values()), 0)


if __name__ == "__main__":
    bond_book(np.random.default_rng(SEED))
    fund_prices(np.random.default_rng(SEED))
    broker_account(np.random.default_rng(SEED))
    bond_fund(np.random.default_rng(SEED))
    pension(np.random.default_rng(SEED))
    adviser(np.random.default_rng(SEED))
