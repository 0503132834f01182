"""Two days of prices, laid out as Home Assistant's integrations and suppliers' services do."""

from datetime import datetime, timedelta, timezone

MIDNIGHT = datetime.fromisoformat("2027-01-14T00:00+01:00")
PRICES = [(100 + hour) / 1000 for hour in range(48)]


def listed(start, value, end=None, factor=1, hours=range(48), spell=datetime.isoformat, **more):
    def at(hour):
        return spell(MIDNIGHT + timedelta(hours=hour))

    return [
        {start: at(h), **({end: at(h + 1)} if end else {}), value: PRICES[h] * factor, **more}
        for h in hours
    ]


def in_utc(when):
    return f"{when.astimezone(timezone.utc):%Y-%m-%dT%H:%M:%S}"


def in_seconds(when):
    return int(when.timestamp())


def in_millis(when):
    return 1000 * in_seconds(when)


def late(when):
    return (when + timedelta(seconds=1)).isoformat()


def pairs(factor=1, spell=datetime.isoformat):
    return [list(each.values()) for each in listed("at", "price", None, factor, spell=spell)]


TODAY, TOMORROW = range(24), range(24, 48)
MESSAGES = {
    "Nord Pool's action": {"GER": listed("start", "price", "end", 1000)},
    "two of its answers": [
        {"SE3": listed("start", "price", "end", 1000, hours)} for hours in (TODAY, TOMORROW, ())
    ],
    "Nord Pool's community sensor": {
        "unit": "kWh",
        "price_in_cents": True,
        "today": [1] * 24,
        "raw_today": listed("start", "value", "end", 100, TODAY, str),
        "raw_tomorrow": listed("start", "value", "end", 100, TOMORROW, str),
    },
    "ENTSO-E's sensor": {
        "prices_today": listed("time", "price", hours=TODAY, spell=str),
        "prices": listed("time", "price", spell=str),
        "unit_of_measurement": "€/kWh",
    },
    "ENTSO-E's action": {"prices": listed("timestamp", "price")},
    "Tibber's action": {"prices": {"Our house": listed("start_time", "price", level="CHEAP")}},
    "Tibber's service": {
        "data": {"viewer": {"homes": [{"currentSubscription": {"priceInfo": {
            "current": listed("startsAt", "total", energy=9)[0],
            "today": listed("startsAt", "total", hours=TODAY, energy=9, tax=9),
            "tomorrow": listed("startsAt", "total", hours=TOMORROW, energy=9, tax=9),
        }}}]}}
    },
    "Octopus's event": {"rates": listed("start", "value_inc_vat", "end"), "mpan": "1"},
    "Octopus's service": {
        "count": 48,
        "results": listed("valid_from", "value_inc_vat", "valid_to", 100, value_exc_vat=9)[::-1],
    },
    "aWATTar": {
        "data": listed(
            "start_timestamp", "marketprice", "end_timestamp", 1000,
            spell=in_millis, unit="Eur/MWh",
        )
    },
    "Energinet, with its terms": {
        "unit": "MWh",
        "where": {"PriceArea": "DK2"},
        "records": listed("TimeUTC", "PriceEUR", None, 7, spell=in_utc, PriceArea="DK1")
        + listed("TimeUTC", "PriceEUR", None, 1000, spell=in_utc, PriceArea="DK2"),
    },
    "times as keys": {each["at"]: each["price"] for each in listed("at", "price")},
    "Amber's sensor": {
        "unit_of_measurement": "$/kWh",
        "forecasts": [
            {"duration": 60, "date": "2027-01-14", "nem_date": each["end_time"], **each}
            for each in listed("start_time", "per_kwh", "end_time", spot_per_kwh=9, spell=late)
        ],
    },
    "Amber's service": listed("startTime", "perKwh", "endTime", 100, spell=late, spotPerKwh=9),
    "ComEd": [
        {"millisUTC": str(each["at"]), "price": f"{each['price']:.1f}"}
        for each in listed("at", "price", None, 100, spell=in_millis)[::-1]
    ],
    "Zonneplan's hours": {
        "unit_of_measurement": "€/kWh",
        "forecast": listed(
            "datetime", "electricity_price", None, 1e7, electricity_price_excl_tax=9
        ),
    },
    "Zonneplan's quarters": {"forecast": [
        {"start_date": at, "price_tax_included": {"amount": price},
         "price_tax_excluded": {"amount": 9}}
        for at, price in pairs(1e7)
    ]},
    "Nord Pool's service": {
        "deliveryDateCET": "2027-01-14",
        "updatedAt": "2027-01-13T11:55:02.1234567Z",
        "multiAreaEntries": [
            {"deliveryStart": at, "entryPerArea": {"GER": price}} for at, price in pairs(1000)
        ],
        "blockPriceAggregates": listed("deliveryStart", "average", None, 9, range(3)),
    },
    "Energy-Charts": {
        "unix_seconds": [at for at, _ in pairs(spell=in_seconds)],
        "price": [price * 1000 for price in PRICES],
        "unit": "EUR / MWh",
    },
    "Energi Data Service's sensor": {
        "unit": "kWh", "use_cent": True, "raw_today": listed("hour", "price", None, 100),
    },
    "EPEX Spot's sensor": {
        "data": listed("start_time", "price_ct_per_kwh", "end_time", 100),
        "unit_of_measurement": "€/MWh",
    },
    "Frank Energie's sensor": {"prices": listed("from", "price", "till")},
    "GE-Spot's sensor": {
        "unit_of_measurement": "öre/kWh",
        "today_interval_prices": listed("time", "value", None, 100, TODAY, raw_value=9),
        "tomorrow_interval_prices": listed("time", "value", None, 100, TOMORROW, raw_value=9),
        "today_hourly_prices": listed("time", "value", None, 9, TODAY),
    },
    "OMIE's sensor": {
        "unit_of_measurement": "€/MWh",
        "today_hours": dict(pairs(1000)[:24]),
        "tomorrow_hours": dict(pairs(1000)[24:]),
    },
    "Czech spot prices' sensor": {**dict(pairs()), "unit_of_measurement": "Kč/kWh", "icon": "a"},
    "a sensor's whole state": {
        "last_changed": "2027-01-14T00:00:03.5+00:00",
        "attributes": {"unit_of_measurement": "p/kWh", "rates": listed("t", "rate", None, 100)},
    },
    "Elering": {"data": {"ee": listed("timestamp", "price", None, 1000, spell=in_seconds)}},
    "ESIOS": {"indicator": {"values": [
        {"value": price, "datetime": at, "tz_time": at, "geo_id": 8741} for at, price in pairs(1000)
    ]}},
    "PSE, by its periods' ends": {"value": [
        {"dtime": each["to"][:19], "period": f"{each['from'][11:16]} - {each['to'][11:16]}",
         "rce_pln": each["price"], "business_date": each["from"][:10],
         "publication_ts_utc": "2027-01-13 12:45:11.123"}
        for each in listed("from", "price", "to", 1000)
    ]},
    "a Swiss tariff": {"prices": [
        {"start_timestamp": at, "integrated": [{"unit": "Rp./kWh", "value": price}]}
        for at, price in pairs(100)
    ]},
    "pairs": {"unit": "MWh", "series": pairs(1000, in_millis)},
    "a scale of its own": {"scale": 0.0001, "prices": listed("time", "price", None, 10_000)},
    "dates and hours": [
        {"date": at[:10], "hour": int(at[11:13]), "price": price} for at, price in pairs()
    ],
    "lists by date": {"2027-01-14": PRICES[:24], "2027-01-15": PRICES[24:]},
    "times of day by date": [
        {"date": day, "prices": {at[11:16]: price for at, price in pairs() if day in at}}
        for day in ("2027-01-14", "2027-01-15")
    ],
    "two days by quarters": {"date": "2027-01-14", "minutes": 15, "prices": sorted(PRICES * 4)},
}  # fmt: skip
