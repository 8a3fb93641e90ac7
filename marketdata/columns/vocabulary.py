"""The words that the importer knows, in English and German.

They recognise what is certain, and need not be complete: text with any other word is unread, and
is shown to a person. No answer overrides a market or a unit that is listed here as another.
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
PER_MWH, PER_TONNE, PERCENT, POINTS, EURO = "EUR/MWh", "EUR/t", "%", "points", "EUR"
# An index that somebody else publishes.
OUTSIDE_INDEX = "outside"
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
_GOODS = _any(
    """power electricity strom(?:preise?|markt|futures?)? phelix brent wti crude coal kohle hydrogen
    wasserstoff"""
)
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
    forecasts? prognose(?:n|preise?|werte?)? preliminary provisional vorl(?:ä|ae)ufig\w*
    estimate[ds]? spreads?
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
    Phrase(Aspect.SERIES, OUTSIDE_INDEX, _any("(?:ö|oe)[gs]pi h?vpi verbraucherpreisindex")),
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
    Phrase(Aspect.UNIT, PERCENT, "%|percent|prozent", needs_field=True),
    Phrase(Aspect.UNIT, POINTS, "(?:index)?punkte|points", needs_field=True),
    Phrase(Aspect.UNIT, OTHER, rf"^(?:price |preis)?(?:unit|einheit)[:;,= ]+{_OTHER_ENERGY}"),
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
            austrian? (?:ö|oe)sterreich(?:ische[rnms]?)? (?:marktgebiet|mg)~ost market~area~east"""
        ),
    ),
    Phrase(Aspect.COMMODITY, ETS2, _any("(?:eu~)?ets~(?:2|ii)")),
    Phrase(Aspect.COMMODITY, CARBON, _any(_ALLOWANCES)),
    Phrase(Aspect.COMMODITY, GAS, r"(?:natural |nat|erd)?gas(?:preise?)?"),
    Phrase(Aspect.KIND, OTHER, _QUOTES),
    Phrase(Aspect.KIND, OTHER, _any("offer mid geld brief options? brutto gross wd"), True),
    Phrase(
        Aspect.KIND,
        SETTLEMENT,
        _any(r"settle(?:ment)?s?(?:preise?)? abrechnung(?:s(?:preise?|kurse?|werte?))?"),
    ),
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

CEGH_SERIES = {each.value for each in PHRASES if each.aspect is Aspect.SERIES} - {OUTSIDE_INDEX}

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
    Phrase(Aspect.TERM, "quarter", "^(?:q[1-4]?|3 ?m?)$|quarterly|quartalsweise"),
    Phrase(Aspect.TERM, "season", "^(?:s|6 ?m?)$|winter|summer|sommer"),
    Phrase(Aspect.TERM, "year", "^(?:1?[yj]|12 ?m?)$|yearly|annual|jährlich"),
    Phrase(Aspect.TERM, "year", "calendar|kalenderjahr"),
    Phrase(Aspect.TERM, OTHER, _any(r"days? weeks? weekend tage? woche\w* bom")),
]

NEGATION = _any(r"not nicht no kein\w* ohne without ex[ck]l\w*\.? converted~from umgerechnet~aus")

# The only words that may be passed over unseen. None of them can change what a figure means.
CONNECTIVES = frozenset({"in", "per", "pro", "je"})
PRICE_WORDS = frozenset({"price", "prices", "preis", "preise", "px", "value", "wert", "werte"})
FILLERS = (
    CONNECTIVES
    | PRICE_WORDS
    | frozenset(
        """
        all alle sämtliche are is sind ist the die der and und for für given quoted stated shown
        angegeben angaben values unit einheit currency währung market markt marktgebiet area hub
        volume volumes volumen menge mengen time times zeit zeiten zeitangaben zone zeitzone
        type preisart contract kontrakt base baseload eex
        """.split()  # noqa: SIM905
    )
)
# Words that hide no statement beside them. Text with one of them is heeded, but still unread.
PLAIN_WORDS = FILLERS | frozenset(
    """
    xeee ecc pegas powernext exchange börse boerse spot derivatives physical vtp vhp virtual
    virtueller trading point handelspunkt eu kurs kurse index trade trades deal geschäft geschäfte
    handel day ahead dayahead da we weekend wochenende spotmarkt net netto eod contracts kontrakte
    product products produkt acc kum total daily official final rounded gerundet weighted gewichtet
    gewichteter n a none europe european energy europa central cee emea dach load grundlast
    note hinweis source quelle data daten report bericht list preisliste preisübersicht export
    front these of from von vom on verstehen sich erfolgen timestamps uhrzeiten preisangaben vs
    minus
    """.split()  # noqa: SIM905
)
