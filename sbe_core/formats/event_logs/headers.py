"""What the words of a header suggest. A column's values have the last word."""

import re
from collections.abc import Iterable
from functools import lru_cache

ARRIVE, START, END = "arrive", "start", "end"


def _any_of(patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(patterns.split()))


_ARRIVES = _any_of(
    r"arriv\w* arr checkin signin regist\w+ reg offered received presented presentation issued requested "
    r"request queued enqueued joined door ankunft anmeldung llegada"
)
_STARTS = _any_of(r"start\w* begin\w* began in entry enter\w* d[ée]but inicio \w*beginn")
SERVED = _any_of(
    r"seen answer\w* connect\w* called served roomed bedded incision induction knife admit\w* admission "
    r"pickup picked accepted schnitt aufnahme aufruf"
)
"""Words that say both what began, and that the wait for it was over."""
_ENDS = _any_of(r"end ended ende \w+sende out exit finish\w* complet\w* stop\w* done post fin dequeued?")
_FROM, _UNTIL = _any_of("from on"), _any_of("to off until")
_PLACED = _any_of(r"bed placed placement")
LEAVES = _any_of(
    r"left leave depart\w* disch\w* checkout signout hangup disconnect\w* released? entlassung salida"
)
_CLOSES = _any_of(r"close closed closure closing disposition dispo decision suture naht")
_WHEN = _any_of(
    r"time date datetime dttm dtm dt tm ts timestamp stamp zeit uhrzeit datum heure hora utc local"
)
_CREATED = _any_of("created opened")
_FILLERS = _any_of(r"at of the by for actual patient pt first")
BOOKED = _any_of(r"sched\w* appt appointment book\w* slot plan\w* expected due termin")
CLERICAL = _any_of(
    r"modif\w+ updat\w+ edit\w* export\w* extract\w* print\w* birth\w* dob death load\w* target "
    r"chart charted coded billed"
)
LISTED = _any_of(r"refer\w* listed added request\w* order\w* received")
"""Joining a waiting list."""
QUEUE = _any_of(r"q (?:en|de)?queue\w* wait\w* ring\w*")
MENU = _any_of(r"vru ivr menu greeting announcement")
GIVING_UP = _any_of(r"abandon\w* lwbs")
WHOLE_VISIT = _any_of(r"visit call clinic ed er encounter contact session interaction department dept")
BEDS = _any_of(r"beds? bedded roomed ward pacu recovery icu admit\w* admission cubicle bay careunit stay")
WARDS = _any_of(r"ward careunit unit station department dept location")
PLACES = _any_of(
    r"room theat(er|re) or suite bed bay cubicle desk counter window chair scanner booth machine saal"
)
PEOPLE = _any_of(
    r"agent server staff nurse rn doctor dr md provider physician clinician surgeon ana?esthe\w+ist "
    r"operator employee user teller therapist technician tech consultant attending practitioner pharmacist "
    r"clerk advis[eo]r extension resource worker arzt"
)
_CALLS = _any_of(r"calls? caller talk ivr vru billsec acw asa")

WAITS = _any_of(r"q queue\w* wait\w* ring\w* speed asa answer warte\w* attente espera wacht\w* attesa")
TALKS = _any_of(r"talk\w* billsec ser serv service\w* consult\w* procedure treatment exam\w* conversation")
HOLDS = _any_of(r"hold")
WRAPS = _any_of(r"wrap\w* acw after")
TOTALS = _any_of(r"total los stay overall tat")
LENGTHS = _any_of(r"duration dur length elapsed handl\w+ aht dauer dur[ée]e")
HANDLING = _any_of(r"handl\w+ aht")
OTHER_LENGTHS = _any_of(r"delay late\w* turnover turnaround idle since estimated est average mean threshold")

_GLUED = re.compile(
    r"(.*?)(start|(?<!att)(?<!week)end)?(datetime|dttm|timestamp|time|(?<!up)date|zeit|duration)?"
)
_IN_OR_OUT = re.compile(r"(time|wheels|room|pacu|bed|or)(in|out)")
_COMPOUNDS = re.compile(r"\b(?:(check|sign)(?:ed)? (in|out)|(hang|pick|wrap)(?:ed)? (up)|(care) (unit))\b")


@lru_cache(1000)
def words(header: str) -> tuple[str, ...]:
    """In lower case, and parted also where they are written as one: `INTIME` is `in` and `time`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", header).lower()
    found: list[str] = []
    for word in re.findall(r"[^\W\d_]+|\d+", spaced):
        parts = _IN_OR_OUT.fullmatch(word) or _GLUED.fullmatch(word)
        found += filter(None, parts.groups() if parts else [word])
    return tuple(_COMPOUNDS.sub(lambda match: "".join(filter(None, match.groups())), " ".join(found)).split())


def says(header: str, *kinds: re.Pattern[str]) -> bool:
    return any(kind.fullmatch(word) for word in words(header) for kind in kinds)


def role(header: str) -> str | None:
    """Whether the milestone is an arrival, a start or an end. Plain words outweigh the field's own."""
    for found, kinds in (
        (END, [_ENDS]),
        (START, [_STARTS]),
        (END, [LEAVES, _CLOSES]),
        (START, [SERVED]),
        (ARRIVE, [_ARRIVES]),
        (END, [_UNTIL]),
        (START, [_FROM, _PLACED]),
    ):
        if says(header, *kinds):
            return found
    return None


def measures_to(header: str) -> str | None:
    """For a length such as `Door to doctor` or `Time to discharge`, whether it runs to a START or an END."""
    own = words(header)
    if "to" not in own[1:]:
        return None
    before, after = (" ".join(part) for part in (own[: own.index("to")], own[own.index("to") + 1 :]))
    if stem(before) and role(before) != ARRIVE:
        return None
    return END if role(after) == END else START


def says_when(word: str) -> bool:
    return bool(_WHEN.fullmatch(word))


def names_a_time(header: str) -> bool:
    return says(header, _WHEN, BOOKED, _CREATED) or role(header) is not None


def stem(header: str) -> tuple[str, ...]:
    """What the column is about: `triage` for `Triage start time`."""
    plain = (
        _WHEN,
        _FILLERS,
        _STARTS,
        _ENDS,
        _FROM,
        _UNTIL,
        LENGTHS,
        _any_of("mins? minutes secs? seconds s ms epoch hours h"),
    )
    return tuple(word for word in words(header) if not any(kind.fullmatch(word) for kind in plain))


def about_calls(headers: Iterable[str]) -> bool:
    return any(says(header, _CALLS) for header in headers)


def names_an_id(header: str) -> bool:
    return bool(
        re.search(r"(?:id|nummer|(?:\b|_)(?:no|nr|num|number|key|ref|csn|mrn))\.?$|#", header, re.IGNORECASE)
    )
