"""The word lists by which release 1.1.0 guessed at titles. Only `guessing` uses them."""

from marketdata.columns.vocabulary import Aspect

# An unknown name that stands where a market's would.
GUESS = "guess"


def _any(words: str) -> str:
    return f"(?:{'|'.join(words.split())})".replace("~", r"[ -]?")


# An unknown word says something of an aspect if this stands before it, or this after it.
_IS = r"\s*[:=][^.;:]*$"
_IN = r"(?: (?:are|is|sind|all|alle|given|quoted|shown|stated|angegeben))* in $"
_PLACES = _any("hub vtp vhp marktgebiet market~area delivery~(?:area|point) handelspunkt lieferort")
_TIMES = _any(r"times timestamps time~zone \w*zeiten zeit(?:angaben|zone|stempel)")
CUES = {
    Aspect.ZONE: (
        rf"\b(?:{_TIMES}(?:\s*[:=]| are| sind| in)|alle? {_TIMES})[^.;:]*$|\bzone $",
        r"(?:time|zeit|ortszeit)[).]*$",
    ),
    Aspect.MARKET: (
        rf"\b(?:{_PLACES}|market|markt|area|country|land|commodity){_IS}|\b{_PLACES} $",
        rf"(?:(?:trading|virtual)[ -]+)*{_PLACES}\b",
    ),
    Aspect.VOLUME_UNIT: (rf"\b(?:volumes?|volumen|mengen?|quantit\w+){_IN}", "(?!)"),
    Aspect.UNIT: (
        rf"\b(?:units?|\w*einheit|currency|währung){_IS}"
        rf"|\b(?:prices?|\w*preise?|values?|werte|\w*angaben|figures|amounts|beträge){_IN}",
        "(?!)",
    ),
    Aspect.KIND: (rf"\b(?:(?:price|quote) ?(?:type|kind)|preis(?:art|typ)|kursart){_IS}", "(?!)"),
}
# A title with one of these says what its figures are, so a name beside it is likely a market's.
SUBJECT = r"price|preis|kurse|futures?|settlement|trades|geschäfte|\bgas\b|spot|day.?ahead"
# A name after one of these is an author's or a reader's.
ATTRIBUTION = _any(
    r"""source quelle by von from author autor ersteller contact kontakt customer client kunde user
    benutzer copyright © gmbh ag kg ltd inc language sprache format locale"""
)
# What may stand before "cancelled" in a cell that says so of its own row.
AUXILIARIES = frozenset({"was", "has", "been", "got", "later", "wurde", "ist", "nachträglich"})
ONE_TRADE = r"(?:\b(?:trades?|deals?|geschäfte?|id|nr|no)\.? |#)[a-z-]{0,3}\d"
# Between two markets, it makes the figures a difference or a mixture.
AGAINST = r"\b(?:vs|versus|minus|less|gegen|abzüglich)\b"

# Words that may stand in a field beside what it says, or in place of it.
TRADE_WORDS = frozenset(
    """
    eex xeee ecc pegas powernext exchange börse boerse otc spot derivatives physical vtp vhp hub
    virtual virtueller trading point handelspunkt market markt marktgebiet area eu price prices
    preis preise kurs px value wert index trade trades deal geschäft handel day ahead dayahead da we
    weekend wochenende spotmarkt net netto eod contract kontrakt product produkt time zeit zone in
    per pro je acc kum total daily official final rounded gerundet weighted gewichtet gewichteter n
    a none europe european energy europa central cee emea dach base baseload load grundlast
    """.split()  # noqa: SIM905
)
# With those, the words of a title that says nothing in particular.
ORDINARY_WORDS = TRADE_WORDS | frozenset(
    """
    a all an and are as at average by calendar comment comments confidential contracts copy created
    csv current currency data date dates days delivery desk details download draft end european
    excel export exported extract figures file first for from front generated given historic
    historical history id import info information input inputs internal is last latest list
    monthly my new note notes of on only overview page period portal products provided quarterly
    query quotes raw report reporting reports results rows sample security series sheet source
    start statement summary table team test the this times timestamps to today unit units
    analysis archive blotter board book bulletin chart curve dashboard database forward journal
    log monitor morning evening not our outlook own review service snapshot tracker wholesale
    without alt archiv eigene kein keine nicht ohne unser unsere
    update updated use used values version volume volumes week weekly with xlsx yearly ytd
    ab aktuell aktuelle alle am angaben auszug bis blatt das datum der des die einheit einkauf
    erstellt für geschäfte heute historie historische im intern kurse kw menge mengen meine
    mit neu nur quelle seite sind stand tag tage tägliche und vertraulich vom volumen von
    vorlage währung werte woche zeiten zeitraum zeitzone zum zur
    """.split()  # noqa: SIM905
)
# No place is called so.
COMMON_NOUN = r"(?:tions?|ments?|ing|ed|ly|ive|al|ung(?:en)?|heit|keit|liche?[rns]?|schaft)$"
ORDINARY_ENDINGS = tuple(
    """
    bericht übersicht liste daten export tabelle auswertung preis preise notierung notierungen
    kontrakte geschäfte handel kurve archiv reihe verlauf entwicklung historie abfrage
    """.split()  # noqa: SIM905
)
