"""What people call things. A word only ever counts together with contents that fit it."""

import re
import unicodedata
from collections.abc import Iterable


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


ASSET = _words(
    "asset machine unit turbine device equipment equip vessel ship mmsi imo elevator lift escalator node host server "
    "pump crane hoist station resource generator engine well truck vehicle bus train aircraft tail line entity plant "
    "site serial robot compressor inverter reactor location floc wtg maschine anlage maszyna maquina equipo"
)
IDENTIFYING = _words("id no nr num number code tag ref key")
NAMING = _words("name title label")
NOT_AN_ASSET = _words(
    "order wo work job event outage alarm fault failure error product batch lot operator user shift state status "
    "reason stop record row ticket incident part component item sequence message"
)
STATE = _words("state status mode condition activity operation execution zustand estado stan etat")
REASON = _words("reason cause category type kind class")
START = _words("start begin from since onset out down opened raised detected timestamp datetime ts date time")
END = _words("end until to stop finish off restored cleared closed return back resolved up last")
FORESEEN = _words("estimated expected planned scheduled target due forecast eta")
CLERICAL = _words("created updated modified entered inserted loaded exported ingested received")
DURATION = _words("duration downtime elapsed dauer")
OUTAGE = _words(
    "outage downtime curtail stoppage stop fault failure breakdown trip repair forced outofservice shutdown down "
    "incident interruption unavailab"
)
RUNNING = _words("run running on up operating operation production producing active working ok normal generating auto")
NO_DATA = _words("unknown nodata bad badinput badquality commfail commserror nocomms nosignal undefined")
MAYBE_NO_DATA = _words("unavailable offline disconnected")
OPENS = _words("start begin raised opened onset came")
CLOSES = _words("end cleared closed finish resolved restored gone")
TAG = _words("tag signal variable parameter sensor item key channel metric")

COMPONENT = _words("component comp part item subsystem assembly bauteil")
FAILURE = _words("fail fault broke defect ausfall")
OUTCOME = _words("fail event status outcome delta dead died broke")
CENSORED = _words("cens susp surviv")
LIFE = _words("life time age ttf tbf duration runtime exposure operating service hours days")
EXPOSURE = _words("exposure total operating service cumulative unit drive fleet")
USAGE = _words("km kilometer kilometre mile mileage distance cycle demand starts revolutions odometer")
ENTRY = _words("entry truncat")
LOWER = _words("lower left after")
UPPER = _words("upper right")
MODE = _words("mode modes mechanism cause")
COUNT = _words("count quantity qty number n freq frequency units weight")
INSTALLED = _words("install laid fitted commission inservice life born built")
REMOVED = _words("fail remov pull retire replac life scrap")

WORK_ORDER = _words("wo wonum workorder order notification worktype ticket job labour labor cost")
UPKEEP = _words("maint replac order service inspect wartung")
EVENT_KIND = _words("event action type kind category")
FAILED_EVENTS = _words("failed failure fail fault cm em corrective breakdown emergency unplanned unscheduled reactive")
PLANNED_EVENTS = _words(
    "pm pdm preventive preventative planned scheduled inspection predictive routine lubrication calibration"
)
OWN_EVENTS = {
    "replaced": _words("replaced replacement replace renewed"),
    "installed": _words("installed installation install"),
    "removed": _words("removed removal remove"),
}
CANCELLED = _words("can canc cancel cancelled canceled rejected void voided duplicate deleted")
REGISTER = _words("asset register fleet inventory")

UNITS = {
    "seconds": _words("second seconds sec secs"),
    "minutes": _words("minute minutes min mins"),
    "hours": _words("hour hours hr hrs h"),
    "days": _words("day days"),
    "years": _words("year years yr yrs"),
}
USES = {
    "km": _words("km kms kilometers kilometres"),
    "miles": _words("miles mi"),
    "cycles": _words("cycles"),
    "demands": _words("demands"),
}
_MULTIPLES = _words("hundred hundreds thousand thousands million millions kilo mega k")
_SHORTEST_STEM = 4  # A shorter word starts or ends too many others.


def tokens(name: str) -> list[str]:
    """`machineID`, `machine_id` and `Machine Id` are all machine, id."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return [token.lower() for token in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", plain)]


def says(name: str, words: Iterable[str]) -> bool:
    """Whether a name holds one of the words. A long word also counts at either end of a token, as in FAILURECODE."""
    parts = tokens(name)
    stems = (*parts, "".join(parts))
    for word in words:
        if word in parts:
            return True
        if len(word) >= _SHORTEST_STEM and any(stem.startswith(word) or stem.endswith(word) for stem in stems):
            return True
    return False


def is_one_of(text: str, words: Iterable[str]) -> bool:
    return "".join(tokens(text)) in words


def ends_with(name: str, words: Iterable[str], suffixes: Iterable[str] = ()) -> bool:
    """Whether a name is about one of the words: `Pump No` is about a pump, and `Pump speed` is not."""
    parts = tokens(name)
    endings = {"".join(parts[first:]) for first in range(len(parts))}
    return any(word + suffix in endings for word in words for suffix in ("", *suffixes))


def unit_in(name: str) -> str | None:
    """The unit of time that a name states, as in `Downtime (min)`."""
    parts = set(tokens(name))
    found = [unit for unit, spellings in UNITS.items() if parts.intersection(spellings)]
    return found[0] if len(found) == 1 else None


def use_in(name: str) -> str | None:
    """The unit of use that a name states. `1000 km` and `million cycles` state none of ours."""
    parts = set(tokens(name))
    found = [unit for unit, spellings in USES.items() if parts.intersection(spellings)]
    return found[0] if len(found) == 1 and parts.isdisjoint(_MULTIPLES) and "10" not in name else None
