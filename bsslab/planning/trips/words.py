"""What a column's header means, in the languages that operators publish in."""

import re
from functools import lru_cache

from bsslab._support.types import Texts
from bsslab.files.table import plain

_VOCABULARY = {
    "start": """start started starts starting strt begin from origin orig departure depart departed
        checkout pickup unlock source debut origine emprunt sortie beginn von abfahrt ausleihe
        ausleih entleih anfang inicio origen retiro salida desenganche unplug origem retirada
        partida partenza inizio prelievo fra fran avgang afgang lahto alku vertrek van
        src rent wynajmu borrow lend undock entlehn inici board boarding home residence""",
    "end": """end ended ends ending stop stopped to until destination dest arrival arrive arrived
        return returned checkin dropoff lock finish fin arrivee retour ende ziel nach bis ankunft
        ruckgabe rueckgabe destino arribo llegada devolucion enganche plug fim final devolucao
        chegada arrivo fine destinazione til till slut slutt ankomst retur paluu loppu aankomst
        eind naar dst target zwrotu restituzione palautus desti alight alighting work
        workplace""",
    "station": """station stations statn stn terminal kiosk hub zone place location emplacement
        borne standort estacion cicloestacion estacao stazione stasjon stativ asema aseman
        stacja site port estacio""",
    "id": "id ids number num no nr code pk key ref nummer numero codigo codice kennung tunnus",
    "name": "name nom nombre nome navn namn nimi naam bezeichnung libelle",
    "lat": "lat latitude latitud latitudine breite breitengrad breddegrad bredde y ycoord",
    "lon": """lon lng long longitude longitud longitudine lange langengrad laengengrad lengdegrad
        laengdegrad lengde x xcoord""",
    "hour": "hour hr stunde",
    "time": """time timestamp datetime at heure horodatage zeit zeitpunkt uhrzeit hora ora tid
        tidspunkt tidpunkt klokkeslett aika tijd""",
    "date": "date day jour datum tag fecha dia data dato paiva pvm",
    "trip": """trip ride rental journey booking hire trajet course fahrt buchung viaje recorrido
        viagem viaggio tur resa matka rit""",
    "trips": """trips rides rentals journeys hires trajets courses fahrten ausleihen viajes
        recorridos viagens viaggi turer resor matkat ritten""",
    "count": """count counts cnt volume flow flows freq frequency demand qty quantity anzahl
        cantidad aantal antal antall""",
    "total": "total totals sum n nb max maximum gesamt weight all",
    "bike": "bike bicycle vehicle velo rad fahrrad bici bicicleta sykkel cykel pyora fiets",
    "capacity": """capacity dpcapacity docks dockcount racks stands slots spaces places locks bases
        cap bays spots capacite bornettes attaches boxen emplacements kapazitat kapazitaet
        stellplatze stellplaetze capacidad capacidade anclajes plazas puestos vagas capacita stalli
        posti capaciteit plaatsen kapasiteet kapasiteetti kapasitet kapacitet plasser platser
        pladser""",
    "dock": "dock rack stand slot",
    "free": """free empty available avail vacant open disabled broken occupied used libre libres
        disponible disponibles frei freie ledige""",
    "measure": """duration distance length km m miles metres meters minutes mins min seconds secs
        sec fare price cost year month duree dauer distanz duracion distancia""",
    "personal": """user member customer rider client birth gender age postcode zip usuario
        nacimiento kunde nutzer utilisateur bruker""",
    "": "s d de del du la of the ms utc local wgs ciclo gps geo point coord current",
}
_PHRASES = {
    r"\b(pick up|check out)\b|^(o|on)\b": "start",
    r"\b(drop off|check in)\b|^(d|off)\b": "end",
    r"^(time|date|station) out$": r"start \1",
    r"^(time|date|station) in$": r"end \1",
    r"^(start|end|from|to|origin|destination|board\w*|alight\w*) stop\b": r"\1 station",
    r"\bdock(ing)? ?(points|spaces)\b|\bmax(imum)? bikes\b|^(station )?size$": "docks",
}
_MEANING = {word: meaning for meaning, words in _VOCABULARY.items() for word in words.split()}


@lru_cache(maxsize=4096)
def meanings(header: str) -> frozenset[str]:
    """Return the meanings of a header's words. `other` stands for any word that is not known."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[0-9]+", " ", header[:200])
    words = plain(spaced).split("_")
    for phrase, word in _PHRASES.items():
        words = re.sub(phrase, word, " ".join(words)).split()
    found = [_split(word) or ("other",) for word in words]
    return frozenset(meaning for parts in found for meaning in parts if meaning)


@lru_cache(maxsize=4096)
def _split(word: str) -> Texts:
    """Return the meanings of a compound such as `startstationname`, if all its parts are known."""
    if word in _MEANING:
        return (_MEANING[word],)
    for cut in range(2, len(word)):
        head, tail = word[:cut], word[cut:]
        if head in _MEANING and tail not in ("x", "y", "d", "n"):
            rest = _split(tail) or (_split(tail[1:]) if tail[0] == "s" else ())
            if rest:
                return (_MEANING[head], *rest)
    return ()


def side_of(header: str) -> str:
    """Return which end of a trip a header is about: `start`, `end`, `both` or none."""
    words = meanings(header)
    if {"start", "end"} <= words:
        return "both"
    if "trip" in words and "station" in words and "end" not in words:
        return "start"  # a rental station, as against a return station
    return next((side for side in ("start", "end") if side in words), "")


def is_header(cell: str) -> bool:
    found = meanings(cell)
    return bool(found) and "other" not in found and not re.search(r"\d", cell)
