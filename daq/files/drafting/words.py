"""What the words of a heading suggest, in English, Spanish, German, French and loggers' usage."""

import re
import unicodedata
from typing import NamedTuple


def any_of(*patterns: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(patterns)})\b")


_TEMPERATURE = r"\w*temp\w*|tmp|(?:air|panel)? ?tc|rtd|ntc|thermocouple|termopar|pt 1000?|ds 18 b"
_SHORT_TEMPERATURE = (
    r"^te?|te?(?= \d)|tt|t(?:in|out|amb|air|a|e|s|i|o|m|coll?|koll?|tank|sp|vl|rl|ext|dep|top|bot)"
)
_INLET = (
    r"in|tin|inlet|entrada|ent|entree|\w*eintritt\w*|ein|\w*rucklauf\w*|t?rl|return|ret"
    r"|retorno|retour|cold|fria|kalt|froide?"
)
_OUTLET = (
    r"out|tout|outlet|salida|sal|sortie|\w*austritt\w*|aus|\w*vorlauf\w*|t?vl|supply|ida"
    r"|impulsion|depart|hot|caliente|chaude?"
)
_COLLECTOR = r"t?coll?|t?koll?|collect\w+|kollektor\w*|colector\w*|captador\w*|capteurs?|panels?"
_TANK = (
    r"t?tank|store|storage|cylinder|buffer|\w*speicher\w*|puffer\w*|boiler|deposito"
    r"|acumulador|tanque|ballon|cuve|tsp|tdep"
)
_OUTDOORS = (
    r"t?amb|ambient\w*|ambiante?|t?air|airtc|aire|ta|outdoors?|outside|t?ext|exterior"
    r"|exterieure?|aussen\w*|luft\w*|umgebung\w*|dry bulb|oat"
)

INLET, OUTLET, COLLECTOR = any_of(_INLET), any_of(_OUTLET), any_of(_COLLECTOR)
TANK, OUTDOORS = any_of(_TANK), any_of(_OUTDOORS)
WIND = any_of(r"wind\w*|viento|vent|ws|wd|wspd|wdir|gust|anemo\w*")
RELAY = any_of(r"rela[iy]s?|rele|r(?= \d$)")
PUMP = any_of(r"\w*pump\w*|bomba|pompe|circulat\w+|circulador\w*")
DIFFERENCE = any_of(r"delta\w*|dt|d t|diff|\w*differen\w+|diferencia\w*|spreizung|salto|ecart")
SPREAD = any_of(r"std|sd|stdev|stddev|sigma")
SUPPLY_OR_RETURN = any_of(r"supply|return|ret")
"""Some name the pipes as the tank sees them, and others as the collectors do."""
NO_MEASUREMENT = any_of(
    r"set|setpoint|\w*soll\w*|consigna|consigne|target|limit|clear ?sky|toa|etrn?"
)
ROW_NUMBER = re.compile(
    r"|n|no|nr|num|numero|id|idx|index|indice|scan|sweep|rec|rec ?(num|nbr|no)|record( number| no)?"
    r"|number|row|line|sample|seq|zeile|lfd nr|registro|fila|muestra|ligne|unnamed 0|entry id"
    r"|column 1"
)
TIME = re.compile(
    r"(system|local|utc|unix|elapsed|lokale?)? ?(date|time|date ?time|time ?stamp|datum|zeit"
    r"|uhrzeit|fecha|hora|heure|epoch|year|month|day|hour|minute|doy)( utc| local| ms"
    r"| s)?|unix|millis"
)
IDENTITY = re.compile(r"(\w+ )?(version|firmware|serial( number)?)|einheit|unit")


class Hint(NamedTuple):
    quantity: str
    """Also "heat", which may be a rate or a counter."""
    word: str


_QUANTITIES = [
    (
        "number",
        any_of(
            r"betriebs\w+|laufzeit|runtime|uptime|hours|seconds|horas|heures|\w*maske|mask|errors?",
            r"fehler\w*|alarms?|rssi|pwm|rpm|a[zc]imut\w*|elevation|zenith|angle|tilt|position",
            r"efficiency|eta|rendimiento|wirkungsgrad|rendement|count|counts|pulses|uv|index|flag",
            r"uncert\w*|qc",
        ),
    ),
    ("temperature", any_of(_TEMPERATURE, r"dew ?point|dew pt|taupunkt|rocio")),
    ("state", RELAY),
    ("direction", any_of(r"w ?dir|wd|winddir\w*|\w*richtung|dir(?= viento)|direc[tc]ion|wind dir")),
    ("humidity", any_of(r"rh|hr|rf|hum|humid\w*|humedad|\w*feucht\w*|relhum|rhum")),
    ("rain", any_of(r"rain\w*|precip\w*|lluvia|regen|niederschlag\w*|pluie")),
    ("pressure", any_of(r"press\w*|pres|presion|\w*druck\w*|baro\w*|bp|patm")),
    ("illuminance", any_of(r"lux|illumin\w+|iluminancia|helligkeit")),
    ("voltage", any_of(r"volt\w*|\w*spannung|tension|batt v|vbat\w*")),
    (
        "irradiance",
        any_of(
            r"irr|irrad\w*|radia[tc]ion|rad|\w*strahlung\w*|rayonnement|ensoleillement|eclairement",
            r"p[iy]ranomet\w+|ghi|gti|dni|dhi|bni|bhi|bti|dti|poa|^g|^g[thbd]|rd|slr|insolation",
            r"global|diffuse?|difusa|beam|direct normal|plane of array",
        ),
    ),
    ("energy", any_of(r"\w*energ\w+|\w*ertrag|yield|warmemenge|k?wh|mwh")),
    ("power", any_of(r"power|pwr|\w*leistung|potencia|puissance|kw|qdot|q u")),
    (
        "volume_flow",
        any_of(r"flow\w*|caudal\w*|\w*fluss\w*|volumenstrom|debit|flujo|vf|vdot|v dot|lpm|lph"),
    ),
    ("volume", any_of(r"volumen?|litres|liters?|litros")),
    ("speed", WIND),
    ("heat", any_of(r"heat|warme|waerme|calor|chaleur")),
    ("temperature", any_of(_SHORT_TEMPERATURE)),
    ("state", PUMP),
    (
        "state",
        any_of(r"valve|valvula|\w*ventil|vanne|state|estado|etat|switch|shadowed|shaded|on off"),
    ),
]
"""The first that fits counts: "flow temperature" is no flow."""
_MASS_FLOW = any_of(r"mass\w*|masico|mdot|m dot|mf|kg ?[sh]|kg min")
_SPOT = any_of(_INLET, _OUTLET, _COLLECTOR, _TANK, _OUTDOORS, r"(sensor|s|fuhler|sonda|sonde) \d+")
_UNIT_ENDINGS = {
    "temperature": {"c": "degC", "degc": "degC", "tc": "degC", "f": "degF", "k": "K"},
    "irradiance": {"wm2": "W/m2", "w": "W/m2", "kwm2": "kW/m2", "kw": "kW/m2"},
    "volume_flow": {
        **{"lmin": "l/min", "lh": "l/h", "ls": "l/s", "lps": "l/s"},
        **{"m3h": "m3/h", "m3s": "m3/s", "gpm": "gpm"},
    },
    "speed": {"ms": "m/s", "mps": "m/s", "kmh": "km/h", "kph": "km/h", "mph": "mph"},
    "power": {"w": "W"},
    "voltage": {"v": "V"},
    "volume": {"l": "l"},
    "humidity": {"pct": "%"},
}
_MAX_ENDING_WORDS = 3


def words_of(text: str) -> str:
    """In lower case, without accents, and with spaces between words, as in `AirTemp_2`."""
    text = text.replace("ß", "ss").replace("Δ", " delta ").replace("∆", " delta ")
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = re.sub(r"(?i)/ ?hr\b", "/h", text)  # "hr" alone is a humidity
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[a-z]+|[0-9]+", text.lower()))


def quantity_hint(words: str) -> Hint | None:
    for quantity, pattern in _QUANTITIES:
        if found := pattern.search(words):
            return Hint(quantity, found[0].strip())
    return None


def is_mass_flow(words: str) -> bool:
    return _MASS_FLOW.search(words) is not None


def spot_word(words: str) -> str | None:
    """A word for a place where a thermometer usually sits."""
    found = _SPOT.search(words)
    return found[0] if found else None


def unit_at_end(words: str, quantity: str) -> str | None:
    """As in `flow_l_min`, where a name could not hold the unit's usual spelling."""
    parts = [word for word in words.split() if word not in ("avg", "mean", "tot", "max")]
    for count in range(min(_MAX_ENDING_WORDS, len(parts) - 1), 0, -1):
        if unit := _UNIT_ENDINGS.get(quantity, {}).get("".join(parts[-count:])):
            return unit
    return None
