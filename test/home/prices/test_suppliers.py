"""Suppliers' exports with all their quirks. The layouts are theirs, and the numbers made up."""

import re
from datetime import date, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest
from helpers.samples import SAMPLES, needs_samples

import lamdls_ros
from lamdls_ros.problem.errors import InputError

CASES = SAMPLES / "cases" / "home"
DAYS = {"plain": date(2027, 1, 5), "spring": date(2027, 3, 28), "autumn": date(2027, 10, 31)}
BERLIN = ZoneInfo("Europe/Berlin")


def periods(day, minutes=60, days=1):
    """Each one's start and end in Berlin, and its price per MWh, which counts the real hours."""
    midnights = (day + timedelta(days=more) for more in (0, days))
    first, last = (
        int(datetime(d.year, d.month, d.day, tzinfo=BERLIN).timestamp()) for d in midnights
    )
    return [
        (
            *(datetime.fromtimestamp(t, BERLIN) for t in (at, at + 60 * minutes)),
            100 + (at - first) // 3600,
        )
        for at in range(first, last, 60 * minutes)
    ]


def hourly(day):
    return pytest.approx([price / 1000 for _, _, price in periods(day)])


@pytest.fixture
def read(load, tmp_path):
    def prices(lines, keys="", more="timezone: Europe/Berlin"):
        (tmp_path / "p.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        appliances = "appliances: {a: {kw: 1, minutes: 60}}"
        prices.problem = problem = load(f"{more}\nprices: {{file: p.csv, {keys}}}\n{appliances}")
        return [lamdls_ros.check(problem, {"a": at}).cost for at in problem.variables[0].values]

    return prices


def entsoe(day):
    yield '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Price"'
    for start, end, price in periods(day, 15):
        twice = day == DAYS["autumn"]
        ends = (
            f"{t:%d/%m/%Y %H:%M:%S}" + f" ({t:%Z})" * (twice and t.hour == 2) for t in (start, end)
        )
        yield f"{' - '.join(ends)},BZN|DE-LU,Sequence 1,{price}.00,"


def smard(day):
    yield "Datum von;Datum bis;Deutschland/Luxemburg [€/MWh] Original;Belgien [€/MWh] Original"
    for start, end, price in periods(day, 15):
        yield f"{start:%d.%m.%Y %H:%M};{end:%d.%m.%Y %H:%M};{price},00;-7,5"


def nord_pool(day):
    yield "Delivery Start (CET);Delivery End (CET);SE3 Price (EUR);SE4 Price (EUR)"
    for start, end, price in periods(day):
        yield f"{start:%d.%m.%Y %H:%M:%S};{end:%d.%m.%Y %H:%M:%S};1;{price}"


def energinet(day):
    yield "HourUTC;HourDK;PriceArea;SpotPriceDKK;SpotPriceEUR"
    for start, _, price in periods(day)[::-1]:
        times = f"{start.astimezone(timezone.utc):%Y-%m-%d %H:%M};{start:%Y-%m-%d %H:%M}"
        yield from (f"{times};DK1;7,0;1,0", f"{times};DK2;7,0;{price},000000")


def omie_down(day):
    yield "MARGINALPDBC;"
    yield from (f"{day:%Y;%m;%d};{n};1.00;{p[2]}.00;" for n, p in enumerate(periods(day, 15), 1))
    yield "*"


def omie_across(day):
    prices = [price for _, _, price in periods(day, 15)]
    yield f"OMIE - Mercado;Fecha Emisión :01/01/2027 - 13:30;;{day:%d/%m/%Y};Precio (EUR/MWh);;;;\n"
    yield ";" + "".join(f"H{n // 4 + 1}Q{n % 4 + 1};" for n in range(len(prices)))
    yield "Precio marginal en el sistema español (EUR/MWh);" + "".join(f" {p},00;" for p in prices)
    yield "Precio marginal en el sistema portugués (EUR/MWh);" + " 1,00;" * len(prices)
    yield "Energía total (MWh);" + " 15.000,0;" * len(prices)


def epex(day):
    yield "# Prices in EUR/MWh"
    yield "Delivery day,Hour 1,Hour 2,Hour 3A,Hour 3B," + ",".join(
        f"Hour {n}" for n in range(4, 25)
    )
    prices = [str(price) for _, _, price in periods(day)]
    prices[2 + (len(prices) == 24) : 2 + (len(prices) == 24)] = [""] * (25 - len(prices))
    yield f"{day:%d.%m.%Y}," + ",".join(prices)


def gme(day):
    yield "Data;Ora;PUN (€/MWh)"
    for each in (day, day + timedelta(days=1)):
        yield from (f"{each:%Y%m%d};{n};{p[2]},0" for n, p in enumerate(periods(each), 1))


def ercot(day):
    yield "Delivery Date,Hour Ending,Repeated Hour Flag,Settlement Point,Price ($/MWh)"
    for start, _, price in periods(day):
        times = f"{day:%b %d %Y},{start.hour + 1:02}:00,{'NY'[start.fold]}"
        yield from (f"{times},HB_NORTH,{price}", f"{times},HB_WEST,1")


def by_ends(day):
    yield "Period end (UTC),Rate (p/kWh)"
    for _, end, price in periods(day, 30):
        yield f"{end.astimezone(timezone.utc):%a %d %b %Y %H:%M},{price / 10}"


def end_first(day):
    yield "valid_to,valid_from,Preis ct/kWh"
    yield from (f"{e.isoformat()},{s.isoformat()},{p / 10}" for s, e, p in periods(day))


def amber(day):
    yield "date,nem_date,per_kwh,start_time,end_time,updated"
    for start, end, price in periods(day, 30):
        late = start.replace(second=1).isoformat()
        nem = end.astimezone(timezone(timedelta(hours=10))).isoformat()
        yield f"2027-01-01,{nem},{price / 1000},{late},{end.isoformat()},2027-01-01 12:00"


def dated_ends(day):
    yield "Day,From,Until,EUR/MWh"
    yield from (f"{s:%F},{s:%H:%M},{e:%F %H:%M},{price}" for s, e, price in periods(day))


KEYS = {
    amber: "",
    dated_ends: "",
    entsoe: "",
    smard: "where: Deutschland",
    nord_pool: "column: SE4, unit: MWh",
    energinet: "column: SpotPriceEUR, unit: EUR/MWh, where: {PriceArea: DK2}",
    omie_down: "column: 6, unit: MWh",
    omie_across: "where: espanol",
    epex: "",
    gme: "",
    ercot: "where: {Settlement Point: HB_NORTH}",
    by_ends: "",
    end_first: "",
}


@pytest.mark.parametrize("day", DAYS.values(), ids=DAYS)
@pytest.mark.parametrize("layout", KEYS, ids=lambda layout: layout.__name__)
def test_each_price_keeps_its_hour_and_its_unit(read, layout, day, caplog):
    more = f"timezone: Europe/Berlin\ndate: {day}" if layout is gme else "timezone: Europe/Berlin"
    assert read(layout(day), KEYS[layout], more) == hourly(day)
    assert not caplog.text


@pytest.mark.parametrize(
    ("layout", "keys", "complaint"),
    [
        (energinet, "column: SpotPriceEUR", r"'DK1', 'DK2'.*where: \{PriceArea: DK1\}"),
        (energinet, "where: {PriceArea: DK3}", "no row has 'DK3'.*There are 'DK1', 'DK2'"),
        (energinet, "where: {Area: DK1}", "no column 'Area'. Did you mean 'PriceArea'"),
        (ercot, "", r"where: \{Settlement Point: HB_NORTH\}"),
        (omie_across, "", "where: español"),
        (smard, "", "several columns could be the price"),
        (smard, "unit: euros", "a unit such as kWh, MWh or cents"),
    ],
)
def test_a_table_of_several_areas_says_how_to_choose(read, layout, keys, complaint):
    with pytest.raises(InputError, match=complaint):
        read(layout(DAYS["autumn"]), keys)


def test_a_headings_zone_is_converted_and_shown(read):
    prices = read(entsoe(DAYS["plain"]), more="timezone: Europe/Helsinki")
    assert prices[1:4] == [0.1, 0.101, 0.102]
    assert read.problem.notes()["prices"] == (
        "p.csv, column 'Day-ahead Price (EUR/MWh)', per MWh, 15 minutes each, times in CET/CEST. "
        "On 2027-01-05, per kWh: first 0.123 at 00:00, lowest 0.1 at 01:00, highest 0.123 at 00:00"
    )


def test_times_of_day_in_another_zone_are_moved_too(read):
    lines = ["Time (UTC),Price", *(f"{hour}:00,0.{hour:02}" for hour in range(24))]
    assert read(lines, more="timezone: Europe/Berlin\ndate: 2027-07-01")[2:4] == [0, 0.01]


def test_days_may_run_across(read):
    lines = [
        ";15-01-2027;14-01-2027",
        *(f"{h:02} - {(h + 1) % 24:02};9;0,{h:02}" for h in range(24)),
    ]
    assert read(lines)[:3] == [0, 0.01, 0.02]


@pytest.mark.parametrize("bad", ["", "-", "n/e", "1e9", None])
def test_a_bad_row_matters_only_on_the_day_that_is_planned(read, bad):
    lines = ["MTU (CET/CEST),Price [EUR/MWh]"]
    for number, (start, _, price) in enumerate(periods(DAYS["plain"], days=20)):
        cell = bad if number == 30 else "-" if number >= 72 else price
        lines += [] if cell is None else [f"{start:%d.%m.%Y %H:%M},{cell}"]
    assert read(lines, more="timezone: Europe/Berlin\ndate: 2027-01-05") == hourly(DAYS["plain"])
    for day, line in (("06", "3[12]"), ("09", "9[78]")):
        with pytest.raises(InputError, match=rf"p\.csv:{line}: "):
            read(lines, more=f"timezone: Europe/Berlin\ndate: 2027-01-{day}")


def test_a_missing_quarter_is_mended_aloud(read, caplog):
    lines = list(smard(DAYS["plain"]))
    assert read(lines[:10] + lines[11:], KEYS[smard]) == hourly(DAYS["plain"])
    assert "p.csv:10: the next price comes 30 minutes after" in caplog.text


@pytest.mark.parametrize("day", DAYS.values(), ids=DAYS)
def test_a_bare_list_of_quarter_hours_is_one_day(read, load, day):
    prices = [price / 1000 for _, _, price in periods(day, 15)]
    more = f"timezone: Europe/Berlin\ndate: {day}"
    assert read(map(str, prices), more=more) == hourly(day)
    listed = load(f"{more}\nprices: {prices}\nappliances: {{a: {{kw: 1, minutes: 60}}}}")
    assert lamdls_ros.check(listed, {"a": "23:00"}).cost == prices[-1]


@pytest.mark.parametrize(
    ("layout", "keys", "first", "warning"),
    [
        (omie_down, "column: 6", 100, "looks like one per MWh"),
        (omie_down, "column: 6, unit: kWh", 100, None),
        (omie_down, "column: 6, unit: MWh, scale: 0.001", 0.0001, "no price is above"),
        (entsoe, "scale: 1.2", 120, "'scale' replaces that unit.*'vat'"),
        (entsoe, "scale: 0.0012", 0.12, None),
        (by_ends, "scale: 0.01", 0.1, None),
    ],
)
def test_scale_replaces_the_unit_and_an_absurd_price_is_pointed_out(
    read, caplog, layout, keys, first, warning
):
    assert read(layout(DAYS["plain"]), keys)[0] == pytest.approx(first)
    assert re.search(warning, caplog.text) if warning else not caplog.text


@needs_samples(CASES)
@pytest.mark.parametrize(
    ("name", "start"),
    [("cet-heading", "04:00"), ("marginalpdbc", "03:00"), ("spring-blank", "13:00")],
)
def test_the_shared_cases_plan_the_cheap_hour(name, start):
    assert lamdls_ros.simulate(lamdls_ros.load(CASES / f"{name}.yaml")).assignment == {"w": start}
