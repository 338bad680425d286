"""The headers of SAP PM, Maximo and SCADA exports, spelled out in plain words."""

from __future__ import annotations

import functools

from optdesign.core.units import TIMES
from optdesign.estimation.readers.cells import plain_words

_SPELLINGS = {
    # Abbreviations, as SAP's lists shorten their headers.
    "malfunction": "malfunct malfunctn malfn malf storung stor",
    "equipment": "equip equipmt eqpt eq equipo equipamento equipement",
    "functional": "funct func functl",
    "location": "loc locn",
    "functional location": "floc funcloc functloc tplnr",
    "notification": "notif notifictn notifctn notificatn meldung qmnum",
    "duration": "dur dauer duracion duree",
    "finish": "fin",
    "actual": "act",
    "basic": "bsc bas",
    "scheduled": "sched",
    "target": "targ",
    "required": "req",
    "completion": "completn compl",
    "maintenance": "maint",
    "description": "descr desc",
    "number": "no nr num",
    "status": "stat sttxt systemstatus anwenderstatus estado statut",
    "turbine": "wtg",
    "machine": "maschine maquina anlage",
    "date": "datetime timestamp datum fecha dt",
    "time": "uhrzeit zeit hora heure",
    "start": "started starts begin began beginn inicio debut",
    "end": "ended ends ende finished",
    "type": "typ art tipo",
    "from": "von desde",
    "to": "bis hasta",
    "outage": "oos parada stilstand stillstand arret",
    "plant": "plnt planta usine werks swerk werk standortwerk standort",
    # SAP's field names, and its German headers.
    "equipment id": "equnr",
    "malfunction start": "ausvn storungsbeginn",
    "malfunction start time": "auztv",
    "malfunction end": "ausbs storungsende",
    "malfunction end time": "auztb",
    "breakdown duration": "auszt eauszt ausfalldauer ausfallzeit stillstandszeit",
    "breakdown": "msaus ausfall",
    "notification type": "qmart meldungsart",
    "notification date": "qmdat meldungsdatum",
    "notification time": "mzeit",
    "order type": "auart auftragsart",
    "order": "aufnr auftrag wonum",
    "basic start": "gstrp eckstart eckstarttermin",
    "basic finish": "gltrp eckende eckendtermin",
    "created date": "erdat",
    # Maximo's attributes.
    "asset id": "assetnum assetid",
    "site id": "siteid",
    "work type": "worktype",
    "actual start": "actstart gstri iststart",
    "actual finish": "actfinish getri istende",
    "reported date": "reportdate",
    "failure date": "faildate",
    "scheduled start": "schedstart",
    "scheduled finish": "schedfinish",
    "target start": "targstartdate",
    "target finish": "targcompdate",
    "changed date": "changedate statusdate",
    "start date": "startdate startdatum",
    "end date": "enddate enddatum",
    "start time": "starttime startzeit",
    "end time": "endtime endzeit",
    "estimated duration": "estdur",
    "labour hours": "actlabhrs estlabhrs",
    "failure code": "failurecode",
    "problem code": "problemcode",
    "is task": "istask",
}
_PLAIN = {spelling: words.split() for words, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_PHRASES = {"techn platz": "floc", "technischer platz": "floc", "time stamp": "date", "out of service": "outage"}


@functools.lru_cache(maxsize=4096)
def header_words(header: str) -> tuple[str, ...]:
    """`Malfunct.end`, `AUSBS` and `MalfunctionEnd` are all (malfunction, end)."""
    text = plain_words(header)
    if text.split()[:1] == ["dt"] and set(text.split()[1:]) <= TIMES.keys():  # elsewhere `dt` is a date
        text = text.replace("dt", "downtime", 1)
    for phrase, word in _PHRASES.items():
        text = text.replace(phrase, word)
    return tuple(plain for word in text.split() for plain in _PLAIN.get(word, [word]))
