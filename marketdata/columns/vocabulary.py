"""The words that the importer knows, in English and German.

Only what is listed as ours is accepted. The lists of other markets and units make nothing
acceptable: they let a refusal name its cause, and keep an answer from overriding it.
"""

from enum import StrEnum
from typing import NamedTuple


class Aspect(StrEnum):
    MARKET = "market"
    COMMODITY = "commodity"
    UNIT = "unit"
    VOLUME_UNIT = "volume-unit"
    KIND = "kind"
    SERIES = "series"
    TERM = "term"
    ZONE = "zone"
    STATUS = "status"


OURS, OTHER, UNKNOWN = "ours", "other", "unknown"
# An unknown name that stands where a market's would. Any clear word on the market outweighs it.
GUESS = "guess"
PER_MWH, PER_TONNE, PERCENT, EURO = "EUR/MWh", "EUR/t", "%", "EUR"
GAS, CARBON, ETS2 = "gas", "carbon", "ets2"
SETTLEMENT, FUTURES, LAST, STATISTIC = "settlement", "futures", "last", "statistic"
DONE, CANCELLED = "done", "cancelled"
VIENNA = "Europe/Vienna"


class Phrase(NamedTuple):
    aspect: Aspect
    # Empty where the words themselves are the value.
    value: str
    pattern: str
    # Everyday words, which count in a field of their own but not in a sentence.
    needs_field: bool = False


def _any(words: str) -> str:
    """Blanks part the alternatives, so a blank within one is written as ~."""
    return f"(?:{'|'.join(words.split())})".replace("~", r"[ -]?")


_EURO = r"(?:euros?|eur|€)"
_PER = r"\s*(?:/|per|pro|je)\s*"
_ENERGY = _any(r"[kmg]?wh twh th therms? mmbtu [gm]j n?m3 scm sm3 mcf bbl t tonnes?")
_OTHER_ENERGY = _any("[kg]wh th therms? mmbtu [gm]j [ns]?m3")
_MONEY = _any(
    r"""cts? cents? euro~cents? pence \$ £ usd us~dollars? dollars? gbp gbx pounds? chf franken czk
    huf forint pln z[lł]oty dkk sek nok ron bgn uah rub jpy cny teur keur"""
)
_PRICE = r"[\s-]?(?:prices?|preise?|kurse?|quotes?)"
_CLOCK = r"[ -]?(?:time|zeit|ortszeit)"
_CENTRAL = _any(
    r"""vienna wien(?:er)? austrian? österreichische[rn]? local lokale[rn]? german deutsche[rn]?
    berlin leipzig paris amsterdam brussels zurich rome prague central~european(?:~summer)?"""
)
_HUBS = _any(
    r"""(?:cz|sk|hu|de|nl|it|fr|be|pl|si|czech|slovak|german|dutch)~v[th]p ttf nbp ztp peg psv pvb
    (?-i:ETF|GTF|MGP|TGE|OTE|JKM|ZEE|TRF) ncg gaspool net~connect(?:~germany)? zeebr[uü]gge mibgas
    ceegex hudex henry~hub title~transfer~facility trading~hub~europe national~balancing~point
    the(?=~(?:vtp|vhp|natural~gas|da|we)(?![a-z])) (?<=[a-z]\s)(?-i:THE)$"""
)
_GOODS = _any(r"power electricity strom\w* phelix brent wti crude coal kohle hydrogen wasserstoff")
COUNTRIES = _any(
    r"""german[y]? deutschland deutsche[rns]? netherlands dutch holland niederl[aä]nd\w* czech\w*
    tschech\w* slovak\w* slowak\w* hungar\w* ungar\w* ital(?:y|ian|ien\w*) france french frankreich
    französisch\w* belgi\w* spain spanish spani\w* poland polish polen polnisch\w* sloveni\w*
    sloweni\w* croati\w* kroati\w* romani\w* rumäni\w* bulgari\w* denmark danish dänemark dänisch\w*
    switzerland swiss schweiz\w* britain british britisch\w* großbritannien united~kingdom (?-i:UK)
    ukrain\w* serbi\w* greece greek griech\w* baltic finland portug\w*"""
)
_CALLED_OFF = _any(
    r"""cancel\w* cxl storn\w* delet\w* gel(?:ö|oe)scht void\w* bust\w* recall\w* annul\w* mistrade
    revers(?:ed|al) rejected withdrawn revoked invalid ung(?:ü|ue)ltig aufgehoben widerrufen
    zur(?:ü|ue)ckgezogen abgelehnt r(?:ü|ue)ckabgewickelt"""
)
_STANDS = _any(
    r"""done ok active live new change[d]? amended modified corrected updated? executed filled
    matched traded confirmed completed? cleared settled booked valid final official published
    approved accepted checked verified normal regular buy sell bought sold aktiv neu ge(?:ä|ae)ndert
    korrigiert ausgef(?:ü|ue)hrt abgeschlossen best(?:ä|ae)tigt gebucht g(?:ü|ue)ltig erledigt
    endg(?:ü|ue)ltig offiziell ver(?:ö|oe)ffentlicht freigegeben gepr(?:ü|ue)ft gehandelt kauf
    verkauf abgerechnet insert(?:ed)? add(?:ed)? calculated fallback berechnet"""
)
_QUOTES = _any(
    rf"""bids? asks? offer{_PRICE} mid{_PRICE} geldkurse? briefkurse? mittelkurse? indi[ck]ati\w+
    forecasts? prognose\w* preliminary provisional vorl(?:ä|ae)ufig\w* estimate[ds]? spreads?
    gesch(?:ä|ae)tzt\w* sch(?:ä|ae)tzung\w* simulat\w+ s[cz]enario\w* brutto{_PRICE}
    theoreti\w+ options~on optionen in[ck]l\w*\.?~(?:\d\d~%~)?(?:vat|ust|mwst)"""
)
_ALLOWANCES = r"euas? eu~ets carbon co2 emission\w* \w*zertifikat\w* allowances?"
_OF = r"(?:future|kontrakt|produkt)\w*"
_BEFORE_CONTRACTS = r"(?=[ -]?(?:future|contract|product))"

# Tried in order. What one phrase has taken, no later one sees.
PHRASES = [
    Phrase(Aspect.SERIES, "ets2-fq22", _any("ets~2~fq~22")),
    Phrase(Aspect.SERIES, "fq22", _any("fq~22")),
    Phrase(Aspect.SERIES, "fm22", _any("fm~22")),
    Phrase(Aspect.SERIES, "wsi", _any("wsi weighted~season~index")),
    Phrase(Aspect.SERIES, "ceghix", "ceghix"),
    Phrase(Aspect.SERIES, "ceghedi", "ceghedi"),
    Phrase(Aspect.ZONE, VIENNA, rf"ces?t|mes?z|(?:orts|lokal)zeit|{_CENTRAL}{_CLOCK}"),
    Phrase(Aspect.ZONE, VIENNA, "europe/(?:vienna|berlin|paris|amsterdam|brussels|zurich|rome)"),
    Phrase(Aspect.ZONE, "Europe/London", rf"bst|(?:london(?:er)?|uk|british){_CLOCK}"),
    Phrase(
        Aspect.ZONE, "", r"(?:utc|gmt)(?: ?[+-] ?\d\d?(?::?\d\d)?)?|(?:europe|america|asia)/\w+"
    ),
    Phrase(Aspect.ZONE, "UTC", _any("zulu weltzeit universal~time greenwich(?:~mean)?~time")),
    Phrase(
        Aspect.ZONE, UNKNOWN, r"(?-i:[ECMP][SD]T|EES?T|WES?T|OES?Z|MSK)|(?:eastern|pacific) time"
    ),
    Phrase(Aspect.UNIT, PER_MWH, rf"{_EURO}(?:{_PER}| ?)(?:mwh|megawatt ?(?:hour|stunde))"),
    Phrase(Aspect.UNIT, PER_TONNE, rf"{_EURO}{_PER}(?:tonnes?|tons?|t)(?: ?co2e?)?"),
    # One ETS2 allowance is a tonne. So is a plain EUA, but that is the other trading system's.
    Phrase(Aspect.UNIT, PER_TONNE, rf"{_EURO}{_PER}eua[ -]?2(?!\d)"),
    Phrase(Aspect.VOLUME_UNIT, OTHER, rf"[kmg]wh{_PER}(?:h|d|day|tag|hour|stunde)"),
    Phrase(Aspect.UNIT, OTHER, rf"{_EURO}{_PER}(?:[\d.,]+ ?)?\w+"),
    # "Price per MWh" leaves only the currency open.
    Phrase(Aspect.UNIT, OTHER, rf"(?!\w*{_PRICE}{_PER}mwh)[\w$£]{{1,9}}{_PER}{_ENERGY}"),
    Phrase(Aspect.UNIT, OTHER, _MONEY),
    Phrase(Aspect.UNIT, EURO, _EURO),
    Phrase(Aspect.UNIT, PERCENT, r"(?<=in )(?:%|percent|prozent)"),
    Phrase(Aspect.UNIT, PERCENT, "%|percent|prozent|punkte|points", needs_field=True),
    Phrase(Aspect.UNIT, OTHER, rf"^(?:price |preis)?(?:unit|einheit)[:= ]+{_OTHER_ENERGY}"),
    Phrase(Aspect.VOLUME_UNIT, OURS, "mwh"),
    Phrase(Aspect.VOLUME_UNIT, OTHER, _any("[mg]w (?-i:kW) [kgt]wh lots therms? mmbtu gj n?m3")),
    Phrase(Aspect.MARKET, OTHER, rf"(?:cegh[ -])?{_HUBS}"),
    # A department's name.
    Phrase(Aspect.COMMODITY, GAS, "(?:power|strom) ?(?:&|and|und) ?gas"),
    Phrase(Aspect.COMMODITY, OTHER, _GOODS),
    Phrase(Aspect.COMMODITY, OTHER, _any("(?:off~)?peak(?:~load)?"), needs_field=True),
    Phrase(Aspect.MARKET, OTHER, rf"(?:cegh[ -])?(?:{COUNTRIES}|(?-i:CZ|THE))"),
    Phrase(
        Aspect.MARKET,
        OURS,
        _any(
            r"""cegh(?:~v[th]p)?(?:\W+baumgarten)? central~european~gas~hub at~v[th]p v[th]p~at
            austrian? (?:ö|oe)sterreich\w* (?:marktgebiet|mg)~ost market~area~east"""
        ),
    ),
    Phrase(Aspect.COMMODITY, ETS2, _any("(?:eu~)?ets~(?:2|ii)")),
    Phrase(Aspect.COMMODITY, CARBON, _any(_ALLOWANCES)),
    Phrase(Aspect.COMMODITY, GAS, r"(?:natural |nat|erd)?gas(?:preise?)?"),
    Phrase(Aspect.KIND, OTHER, _QUOTES),
    Phrase(Aspect.KIND, OTHER, _any("offer mid geld brief options? brutto gross wd"), True),
    Phrase(Aspect.KIND, SETTLEMENT, _any(r"settle(?:ment)?s?(?:preise?)? abrechnung\w*")),
    Phrase(Aspect.KIND, FUTURES, _any(r"futures? terminmarkt terminpreise?")),
    Phrase(
        Aspect.KIND, LAST, _any(rf"(?:last|clos(?:e|ing)|schluss|letzter?){_PRICE} last~trade\w*")
    ),
    Phrase(Aspect.KIND, LAST, _any("last close closing schluss"), needs_field=True),
    Phrase(
        Aspect.KIND, STATISTIC, _any(rf"(?:open(?:ing)?|high|low|eröffnungs|höchst|tiefst){_PRICE}")
    ),
    Phrase(Aspect.KIND, STATISTIC, _any("vwap open high low eröffnung hoch tief min max"), True),
    Phrase(Aspect.STATUS, DONE, rf"(?:not|nicht|non|un)[ -]?{_CALLED_OFF}"),
    Phrase(Aspect.STATUS, CANCELLED, _CALLED_OFF),
    Phrase(Aspect.TERM, "quarter", rf"quarters?|quarterly{_BEFORE_CONTRACTS}|quartal(?:e|s{_OF})?"),
    Phrase(Aspect.TERM, "season", rf"seasons?|seasonal|saison(?:s|en|{_OF})?"),
    Phrase(Aspect.TERM, "year", rf"years?|cal|yearly{_BEFORE_CONTRACTS}|jahr(?:e|es{_OF})?"),
    Phrase(Aspect.TERM, "month", rf"months?|monthly{_BEFORE_CONTRACTS}|monat(?:e|s{_OF})?"),
]

# These count only in a field that is known to be about their aspect, and come first there.
FIELD_PHRASES = [
    Phrase(Aspect.MARKET, OURS, "^(?:at|aut|ost|east|vienna|wien)$"),
    Phrase(Aspect.MARKET, OTHER, f"^{_any('the de nl cz sk hu it fr be es pl si gb uk dk ch')}$"),
    Phrase(Aspect.UNIT, OTHER, f"^(?:p|c|{_OTHER_ENERGY})$"),
    Phrase(Aspect.UNIT, PER_TONNE, "^(?:t|tco2e?|eua[ -]?2)$"),
    Phrase(Aspect.ZONE, "Europe/London", "london|uk"),
    Phrase(Aspect.ZONE, VIENNA, rf"(?<!/){_CENTRAL}"),
    Phrase(Aspect.ZONE, "", r"^[+-]\d\d?(?::?\d\d)?$"),
    Phrase(Aspect.ZONE, "UTC", "^z$"),
    Phrase(Aspect.STATUS, UNKNOWN, rf"(?:not|nicht|non)[ -]{_STANDS}"),
    Phrase(Aspect.STATUS, UNKNOWN, rf"{_CALLED_OFF} (?:rejected|abgelehnt|reversed|aufgehoben)"),
    Phrase(Aspect.STATUS, DONE, _STANDS),
    Phrase(Aspect.TERM, "month", "^(?:m|1 ?m?)$|monthly|monatlich"),
    Phrase(Aspect.TERM, "quarter", "^(?:q|3 ?m?)$|quarterly|quartalsweise"),
    Phrase(Aspect.TERM, "season", "^(?:s|6 ?m?)$|winter|summer|sommer"),
    Phrase(Aspect.TERM, "year", "^(?:1?[yj]|12 ?m?)$|yearly|annual|jährlich"),
    Phrase(Aspect.TERM, "year", "calendar|kalenderjahr"),
    Phrase(Aspect.TERM, OTHER, _any(r"days? weeks? weekend tage? woche\w* bom")),
]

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
NEGATION = _any(r"not nicht no kein\w* ohne without ex[ck]l\w*\.? converted~from umgerechnet~aus")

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
