"""The one description of each sheet. It drives reading, saving, the template, the editor and the reference page."""

import math
from dataclasses import dataclass, replace

NUMERIC = ("number", "probability", "rate", "time", "money")


@dataclass(frozen=True)
class Column:
    """``kind`` is name, text, formula, moment (a date-time or a number), setting, or one of ``NUMERIC``."""

    name: str
    kind: str
    meaning: str
    synonyms: str = ""  # separated by commas
    required: bool = True
    may_be_empty: bool = False
    low: float = 0.0
    high: float = math.inf
    whole: bool = False
    above_low: bool = False
    unit_from: str = ""  # a column whose unit applies, unless this one's header has its own
    choices: tuple[str, ...] = ()
    names_in: str = ""  # the sheet that lists the names to choose from
    added: bool = False  # since the first release, whose saved workbooks may hold anything under this name


@dataclass(frozen=True)
class Sheet:
    name: str
    purpose: str
    synonyms: str
    columns: tuple[Column, ...]

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)


def _optional(column: Column) -> Column:
    return replace(column, required=False, may_be_empty=True)


def _added(name: str, meaning: str, synonyms: str = "") -> Column:
    return _optional(Column(name, "text", meaning, synonyms, added=True))


def _count(
    name: str, meaning: str, synonyms: str = "n, number, counts, observations, liczba, anzahl, lukumäärä"
) -> Column:
    return Column(name, "number", meaning, synonyms, whole=True, high=1e12)


def _strength(name: str, meaning: str, synonyms: str = "") -> Column:
    return _optional(Column(name, "number", meaning, synonyms, low=1, whole=True))


def _percentiles(kind: str, of: str, high: float = math.inf) -> tuple[Column, Column]:
    low = Column(
        "Low", kind, f"5th percentile of the {of.lower()}", "lower, p5, p05, 5th percentile", high=high, unit_from=of
    )
    return _optional(low), _optional(
        replace(low, name="High", meaning="Its 95th percentile", synonyms="upper, p95, 95th percentile")
    )


_DEATHS = (
    "deaths, killed, number of deaths, number of fatalities, ofiary, ofiary śmiertelne, tote, todesfälle, kuolleet"
)
_DESCRIPTION = "meaning, label, opis, beschreibung, kuvaus"
_FROM = Column(
    "From", "name", "The state that is left", "from state, origin, source, z, od, von, mistä", names_in="States"
)
_TO = Column(
    "To", "name", "The next state", "to state, next state, next, destination, do, nach, mihin", names_in="States"
)
_STATE = "status, state name, stan, zustand, tila"
_FREQUENCY = "f, freq, rate, annual frequency, yearly frequency, annual rate, częstość, häufigkeit, taajuus"
FAMILY_CHOICES = (
    *("observed", "uniform", "triangular", "double trapezium", "quasi-trapezium", "chimney"),
    *("exponential", "weibull", "gamma", "lognormal", "normal"),
)

_ALL = (
    Sheet(
        "Events",
        "Undesired events, and how often each occurs by itself",
        "event list, primary events, intensities, lambda, zdarzenia, ereignisse, tapahtumat",
        (
            _optional(Column("Process", "name", "The operation it belongs to", "operation, proces, prozess, prosessi")),
            Column(
                "Event",
                "name",
                "Its name",
                "event name, name, undesired event, incident, zdarzenie, ereignis, tapahtuma",
            ),
            Column(
                "Intensity",
                "rate",
                "How often it occurs by itself; empty is 0",
                f"λ, lambda, primary intensity, frequency, {_FREQUENCY}, intensywność, intensität, intensiteetti",
                may_be_empty=True,
                high=1e12,
            ),
            _strength("Strength", "1, 2, 3 and so on, with a row for each", "grade, siła, stärke, voimakkuus"),
            *_percentiles("rate", "Intensity", 1e12),
            _optional(
                Column("Fatalities", "formula", "Deaths each time: a number, or a draw such as Poisson(2)", _DEATHS)
            ),
            _optional(
                Column(
                    "Loss",
                    "formula",
                    "Money lost each time: a number or a draw",
                    "losses, damage, strata, schaden, vahinko",
                )
            ),
        ),
    ),
    Sheet(
        "Links",
        "How likely each event is to set off another",
        "edges, cause effect, dependencies, powiązania, verknüpfungen, linkit",
        (
            Column(
                "Cause",
                "name",
                "An event",
                "from, source, cause event, trigger, przyczyna, ursache, syy",
                names_in="Events",
            ),
            Column(
                "Effect",
                "name",
                "The event it can set off",
                "to, target, effect event, consequence, skutek, wirkung, folge, seuraus",
                names_in="Events",
            ),
            Column(
                "Probability",
                "probability",
                "The chance that it does so directly",
                "p, prob, chance, likelihood, π, π1, pi, pi1, prawdopodobieństwo, wahrscheinlichkeit, todennäköisyys",
                high=1,
            ),
            _strength("Cause strength", "Needed if the cause has several strengths"),
            _strength("Effect strength", "Needed if the effect has several strengths"),
            *_percentiles("probability", "Probability", 1),
        ),
    ),
    Sheet(
        "States",
        "The states of a process; needed only for descriptions and starting counts",
        "state list, stany, zustände, tilat",
        (
            Column("State", "name", "Its name or code", f"{_STATE}, code, name"),
            _optional(Column("Description", "text", "Join events that are present together with +", _DESCRIPTION)),
            _optional(_count("Initial count", "Cases that began in it", "initial, initial counts, start count, n0")),
        ),
    ),
    Sheet(
        "Sojourns",
        "How long each stay in a state lasted",
        "sojourn times, stays, durations, czasy, verweilzeiten",
        (
            _FROM,
            replace(_TO, may_be_empty=True, meaning="The next state; empty if the stay is unfinished"),
            Column(
                "Time",
                "time",
                "One time, or several with ; between",
                "times, duration, sojourn, sojourn time, holding time, θ, czas, dauer, zeit, kesto, aika",
                high=1e30,
                may_be_empty=True,
            ),
            _optional(_count("Count", "Stays of that length; empty is 1")),
            _added(
                "Censored", "yes if the stay is unfinished", "unfinished, is censored, right censored, cens, zensiert"
            ),
            _added("Status", "0 if the stay is unfinished, or this move was not made; else 1"),
            _added("Case", "Joins the rows of one stay, where each possible move has a row", "id, case id, stay id"),
        ),
    ),
    Sheet(
        "Transitions",
        "Counts of transitions and experts' mean times, alone or beside Sojourns",
        "transition counts, przejścia, übergänge, siirtymät",
        (
            _FROM,
            _TO,
            _count("Count", "How often it was seen"),
            _optional(
                Column(
                    "Mean time",
                    "time",
                    "Used where Sojourns has no times",
                    "mean, average, average time, mean duration, mean sojourn, średni czas, mittlere dauer",
                    high=1e30,
                )
            ),
        ),
    ),
    Sheet(
        "Log",
        "Time-stamped observations, from which sojourns are worked out",
        "event log, history, dziennik, protokoll, loki",
        (
            Column(
                "Case",
                "name",
                "The ship or accident observed",
                "case id, id, ship, vessel, przypadek, statek, fall, schiff, tapaus, alus",
            ),
            Column(
                "Time",
                "moment",
                "A date and time, or a number",
                "timestamp, date, datetime, date and time, when, czas, data, zeit, datum, aika",
                low=-1e30,
                high=1e30,
            ),
            Column("State", "name", "The state at that time", _STATE, names_in="States"),
        ),
    ),
    Sheet(
        "Families",
        "Fitted distributions that predictions should use in place of the observed times",
        "",
        (_FROM, _TO, Column("Family", "name", "The distribution", "distribution", choices=FAMILY_CHOICES)),
    ),
    Sheet(
        "Nodes",
        "An accident model as named formulas, in any order",
        "variables, węzły, knoten, solmut",
        (
            Column(
                "Node",
                "name",
                "One word, such as wind_speed",
                "name, variable, node name, węzeł, zmienna, knoten, solmu, muuttuja",
            ),
            Column(
                "Formula",
                "formula",
                "Typed as text, with no = in front",
                "expression, equation, definition, formuła, wzór, formel, kaava",
                low=-math.inf,
            ),
            _optional(Column("Description", "text", "What it stands for", _DESCRIPTION)),
            _optional(Column("Unit", "text", "Shown on charts", "units, jednostka, einheit, yksikkö")),
            _optional(
                Column(
                    "Source", "text", "Begin with Assumed to have results marked", "reference, źródło, quelle, lähde"
                )
            ),
        ),
    ),
    Sheet(
        "Outcomes",
        "The fatal accidents of that model",
        "",
        (
            Column("Outcome", "name", "Its name", "scenario, name, accident, scenariusz, szenario"),
            Column("Frequency", "formula", "Times a year, as a formula", _FREQUENCY),
            Column("Fatalities", "formula", "Deaths each time, as a formula", _DEATHS),
        ),
    ),
    Sheet(
        "Evidence",
        "What is known to hold",
        "conditions",
        (
            Column(
                "Condition",
                "formula",
                "Such as weather > 2, or Fatalities > 1000",
                "conditions, warunek, bedingung, ehto",
            ),
        ),
    ),
    Sheet(
        "Criteria",
        "Lines of tolerable risk; without them the presets are used",
        "kryteria, kriterien, kriteerit",
        (
            Column(
                "Criterion",
                "name",
                "Rows that share a name belong together",
                "name, criteria, kryterium, kriterium, kriteeri",
            ),
            Column(
                "Kind", "name", "The region that the line bounds", "type, line", choices=("intolerable", "negligible")
            ),
            Column("N", "number", "Deaths at a point on the line", f"fatalities, {_DEATHS}", above_low=True, high=1e10),
            Column("Frequency", "rate", "The frequency at that point", _FREQUENCY, above_low=True, high=1e12),
            Column("Slope", "number", "On log-log axes; usually -1 or -2", "nachylenie, steigung", low=-10, high=0),
            _optional(Column("From N", "number", "The fewest deaths to which it applies", low=1)),
        ),
    ),
    Sheet(
        "Accidents",
        "Past accidents, for a historical curve; needs the setting exposure",
        "past accidents, wypadki, unfälle, onnettomuudet",
        (
            _count("Fatalities", "Deaths in the accident", _DEATHS),
            _optional(_count("Count", "Accidents of that size; empty is 1")),
        ),
    ),
    Sheet(
        "Measures",
        "Safety measures; rows that share a name are one measure",
        "risk control options, środki, maßnahmen, toimenpiteet",
        (
            Column("Measure", "name", "Its name", "name, option, środek, maßnahme, toimenpide"),
            Column(
                "Target",
                "name",
                "An event, Cause -> Effect (either may be *), Deaths in or Loss in an event, or a node",
                "acts on, cel, ziel, kohde",
            ),
            _optional(
                Column(
                    "Factor",
                    "number",
                    "Multiplies the target, or the chance of a yes-or-no node",
                    "multiplier, mnożnik, faktor, kerroin",
                    high=1e12,
                )
            ),
            _optional(
                Column(
                    "Value",
                    "formula",
                    "Or replaces it; an intensity is per year",
                    "new value, wartość, wert, arvo",
                    low=-math.inf,
                )
            ),
            _optional(
                Column(
                    "Cost",
                    "money",
                    "A year; give it once for a measure",
                    "costs, annual cost, yearly cost, koszt, kosten, kustannus",
                    high=1e30,
                )
            ),
            _optional(
                Column(
                    "Benefit",
                    "money",
                    "Money saved a year",
                    "benefits, saving, savings, korzyść, nutzen, hyöty",
                    high=1e30,
                )
            ),
            _optional(
                Column(
                    "Feasibility", "probability", "The chance that it can be done", "wykonalność, machbarkeit", high=1
                )
            ),
            _optional(
                Column(
                    "Time", "time", "To put it in place", "lead time, time to implement, czas, zeit, aika", high=1e30
                )
            ),
        ),
    ),
    Sheet(
        "Settings",
        "How the study is computed",
        "options, ustawienia, einstellungen, asetukset",
        (
            Column("Setting", "name", "Its name", "option, key, parameter, ustawienie, einstellung, asetus"),
            Column("Value", "setting", "Empty keeps the default", "wartość, wert, arvo", may_be_empty=True),
        ),
    ),
)
SHEETS = {sheet.name: sheet for sheet in _ALL}
MATRIX_NAMES = "pi1, π1, pi, π, matrix, pi matrix, macierz, matriisi"
GUIDE = "Instructions"  # the template's first sheet
UNUSED = "(unused)"  # a sheet whose name begins so is kept, but never read
