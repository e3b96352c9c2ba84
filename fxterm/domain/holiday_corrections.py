"""Where QuantLib's calendars are wrong or in doubt about settlement, as month-day by currency and year.

The days come from a comparison with the `holidays` package (Vacanza team and contributors, MIT licence), which
tests/domain/test_holidays.py repeats.
"""

Days = dict[str, dict[int, str]]

# Public and bank holidays that QuantLib lacks.
CLOSED: Days = {
    "PLN": {2026: "12-24", 2027: "12-24"},
    "HUF": {2026: "01-02 08-21 12-24", 2027: "12-24"},
    "RON": {2026: "01-06 01-07 04-10", 2027: "01-06 01-07 04-30", 2028: "01-06 01-07 04-14"},
    "TRY": {2027: "03-09", 2028: "05-08"},
    "RUB": {2026: "01-06 01-08 01-09 12-31", 2027: "01-06 01-08 02-22 11-05 12-31", 2028: "01-06"},
    "ARS": {
        2026: "02-16 02-17 03-23 03-24 07-10 11-06 11-09 11-10 11-23 12-07 12-25",
        2027: "02-08 02-09 03-24 04-02",
        2028: "02-28 02-29 03-24 06-20 11-06 11-20 12-25",
    },
    "SAR": {2026: "03-24"},
    "HKD": {
        2027: "02-08 02-09 04-05 05-13 06-09 09-16 10-08 12-27",
        2028: "01-26 01-27 01-28 04-04 05-02 05-29 10-04 10-26",
    },
    "CNY": {
        2027: "02-05 02-08 02-09 02-10 02-11 02-12 04-05 05-03 05-04 05-05 06-09 09-15 10-01 10-04 10-05 10-06 10-07",
        2028: "01-03 01-25 01-26 01-27 01-28 04-04 05-01 05-02 05-29 10-02 10-03 10-04",
    },
    "SGD": {2028: "01-26 01-27 02-28 05-05 05-09 11-15"},
    "THB": {2026: "01-02 03-03 06-01 07-29 12-16", 2027: "02-22 05-20 07-19", 2028: "02-10 04-17 05-08 07-06"},
    "INR": {
        2027: "02-19 03-10 03-23 04-01 04-07 04-15 04-19 05-17 05-20 06-16 10-29",
        2028: "02-23 03-27 04-03 04-07 05-08 08-04 08-14 08-23 09-27 10-17 10-18 11-02",
    },
    "IDR": {
        2027: "01-05 02-05 03-08 03-09 03-10 03-11 03-12 03-15 03-25 05-17 05-18 05-19 05-20 12-24",
        2028: "01-26 02-28 05-05 05-09 05-26 08-04 12-14",
    },
    "KRW": {2026: "06-03 07-17", 2027: "05-03 07-19", 2028: "04-12 07-17"},
    "TWD": {
        2026: "09-28 10-26 12-25",
        2027: "02-04 02-05 02-08 02-09 02-10 03-01 04-05 04-06 04-30 06-09 09-15 09-28 10-11 10-25 12-24 12-31",
        2028: "01-24 01-25 01-26 01-27 01-28 04-03 04-04 05-29 09-28 10-03 10-25 12-25",
    },
}

# Days that QuantLib closes although payments settle.
OPEN: Days = {
    # Half days, and Eid al-Fitr put a day late.
    "TRY": {2026: "05-26", 2027: "03-12", 2028: "02-29 05-04"},
    # The holiday is on the Saturday, and stays there.
    "ARS": {2028: "06-19"},
    "SGD": {2026: "03-20"},
    # Only the stock exchange closes.
    "ILS": {2026: "01-02 04-07 04-21 09-25 10-02", 2027: "04-27 05-11 10-15 10-22", 2028: "05-01 10-04 10-11"},
    "IDR": {2026: "12-31"},
    "KRW": {2026: "12-31", 2027: "12-31", 2028: "12-29"},
    "TWD": {2026: "02-12 02-13"},
}

# Days that could go either way. QuantLib and the tables above give the likelier answer.
DOUBTFUL: Days = {
    # Holidays of the financial centre that the rest of the country does not keep.
    "AUD": {2026: "04-27", 2027: "04-26"},
    "NZD": {2026: "01-19 01-26", 2027: "01-25 02-01", 2028: "01-24 01-31"},
    # Eves, on which banks may close altogether.
    "ISK": {2026: "12-24 12-31", 2027: "12-24 12-31"},
    "ILS": {
        2026: "04-01 04-07 04-21 05-21 09-11 09-25 10-02",
        2027: "04-21 04-27 05-11 06-10 10-01 10-15 10-22",
        2028: "04-10 05-01 05-30 09-20 10-04 10-11",
    },
    # Two eves, and a closure for the Pope's visit that may be local.
    "ARS": {2026: "11-10 12-24 12-31"},
    # Banks have a list of their own, apart from the government's.
    "THB": {2026: "12-16", 2027: "07-19 07-20"},
    # The sources disagree on Eid al-Adha.
    "INR": {2026: "05-27 05-28"},
}

# Lunar holidays whose dates are not yet announced, so that the days around them are in doubt too.
ESTIMATED: Days = {
    # Deepavali is on 15 November by Singapore's table, and on 17 October by India's.
    "SGD": {2028: "01-26 01-27 02-27 02-28 05-05 05-09 10-17 11-15"},
}
