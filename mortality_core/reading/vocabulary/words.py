"""Headings, sexes and measures in English, Spanish, Portuguese, French, German and Italian."""

import html
import re
import unicodedata
from difflib import get_close_matches

_PLAIN = str.maketrans(
    {**dict.fromkeys("‐‑‒–—−〜～", "-"), "’": "'", **dict.fromkeys("⁰¹²³⁴⁵⁶⁷⁸⁹ºª°\u200b"), "≥": ">=", "≤": "<="}
)
_LONGEST = 300  # no heading or label is longer, and the patterns stay quick on what is not one

_ALL = r"totale|ensemble|(ins)?gesamt|zusammen|tous|tutti"  # not shown
TOTAL = re.compile(
    rf"(sub|grand )?total(es)?( .*)?|totais|(all|alle alter\w*|tod[ao]s|tutte|{_ALL})( .*)?|_?t|tot|suma?"
)
UNKNOWN = re.compile(
    r"unk(nown)?|not (stated|specified|reported|known)|unspecified|\bns\b|no (especificad|declarad|consta|informad)"
    r"|desconocid|desconhecid|ignorad|\bign\b|sin (informacion|especificar|dato)|sem (informacao|declaracao)"
    r"|nao (informad|declarad|especificad)|indeterminad|indefinid"
    r"|inconnu|non (declare|precise|indicat|specificat)|unbekannt|ohne angabe|sconosciut|\bignot[oa]\b"
)
SEX_WORDS = {  # not shown
    "female": r"females?|wom[ae]n|girls|mujer(es)?|femenin[oa]s?|feminin[oa]s?|mulher(es)?|fem|fmle|femmes?"
    r"|feminin|filles|frauen|weiblich(e[nrs]?)?|femmin[ae]|femminile|donne",
    "male": r"males?|men|(?<!of )man|boys|hombres?|varon(es)?|masculin[oa]s?|home(m|ns)|masc|mle|hommes?"
    r"|masculin|garcons|mae?nner|mae?nnlich(e[nrs]?)?|maschi(o|le)?|uomini",
    "total": r"both( sexes| genders)?|all sexes|ambos( (los|os))?( sexos)?|btsx|hm|mf"
    r"|(les )?deux sexes|sexes reunis|beide geschlechter|maschi e femmine|entrambi i sessi",
}
_TOTALS = ("totale", "ensemble", "insgesamt", "gesamt", "zusammen")
_SPELT = {  # not shown
    "female": "female females women mujer mujeres femenino feminino mulheres femmes frauen weiblich femmine",
    "male": "male males hombre hombres varones masculino homens hommes manner mannlich maschi uomini",
}
_SEX_OF_WORD = {word: sex for sex, words in _SPELT.items() for word in words.split()}
_SEX_LETTERS = {"f": "female", "w": "female", "h": "male", "v": "male", "b": "total", "persons": "total"}

# The first pattern that a text contains names its measure, so "death rate per 1,000 population" is a rate.
MEASURE_WORDS = {  # not shown
    "exposure_adjustment": r"exposure adjustment",
    "other": r"person years lived|estacionari[ao]|stationary|tiempo por vivir|teoric[ao]s"
    r"|number (of \w+ )?dying"
    r"|\bbirths\b|nacimientos|nascidos|standard error|margin of error|confidence|\b(lower|upper)\b|age adjusted"
    r"|standardi[sz]ed|survival (ratio|prob\w+)|probability of surviv\w+|probsurv|(tot)?pylived"
    r"|% of|percentage|porcentaje|proportion of deaths|density"
    r"|(birth|fertility|growth|improvement|migration|survival) rates?|rates? of (growth|improvement|survival)"
    r"|(ta[sx]as?|probabilidad\w*|relacion|razao) de (sobreviv|superviv|fecundi|natali|cres?cim|migra|mejora)"
    r"|(expected|excess|cumulative) deaths|(defunciones|muertes|obitos|mortes) (esperad|acumulad)"
    r"|(standard|reference) pop|(poblacion|populacao) (estandar|tipo|padrao)"
    r"|stationnaire|annees vecues|naissances|(probabilites?|taux) de (survie|fecondite|natalite|croissance)"
    r"|stationae?r\w*|ue?berlebenswahrsch\w+|durchleb\w+|geburten|geborene|standardbevolkerung"
    r"|anni vissuti|nascite|nati vivi|probabilita (\w+ )?di sopravvivenza|tass[oi] di (fecondita|natalita|crescita)",
    "ax": r"promedio de anos vividos|average (number of )?years lived|factor de separacion",
    "ex": r"life expectancy|expectation of life|(esperanza|esperanca|expectativa) de vida|lifexp"
    r"|esperance de vie|\w*lebenserwartung|speranza di vita",
    "qx": r"probabilites? de (deces|mourir)|quotients? de mortalite|sterbewahrsch\w+|probabilita di morte"
    r"|(death |mortality )?probabilit(y|ies)( of (dying|death))?"
    r"|probabilidad(es?)?( de (muerte|morte|morir|morrer))?|riesgo de muerte|probdeath|(quo|co)ciente de mortalidade?",
    "mx": r"((age specific|central|crude) )?((death|mortality) )?\brates?\b|deathrate|\basdr\b|\basmr\b"
    r"|\bta[sx]as?\b( (centra|especifica)\w*)?( de mortalidade?)?|(deaths|defunciones|muertes|obitos) p[eo]r (1|mil)"
    r"|\btaux\b( de mortalite)?|(sterbe|mortalitats)(raten?|ziffern?)|(tass[oi]|quozient[ei]) (\w+ )?di mortalita",
    "lx": r"survivors|surviving|left alive|supervivientes|sobreviv[i]?entes"
    r"|survivants|\bsurvie\b|ue?berlebende|sopravviventi",
    "initial_exposure": r"initial(ly)? expos\w+( to risk)?|(exposicion|exposicao|expuestos|expostos) inicia\w+",
    "exposure": r"(central )?(expos(ures?|ed|icion|icao|tos)|expuestos|\bexpo?\b)( (to|al|ao) ris\w+)?|person years?"
    r"|anos persona|personas? anos?|pessoas? anos?|\bpyrs?\b|\bpy\b|\brisk\b"
    r"|exposition( au risque)?|personnes annees|personenjahre|risikobevolkerung|esposizione|esposti( al rischio)?",
    "deaths": r"(number of )?\b(deaths?|dead|defuncion(es)?|muertes|muertos|fallecid[oa]s|fallecimientos|decesos"
    r"|obitos?|mortes|def|dth|magec"
    r"|deces|decedes|sterbefae?lle|todesfae?lle|gestorbene|decessi|deceduti|morti)\b( counts?)?",
    "population_count": r"(mid ?year |resident )?\b(populations?|poblacion(es)?|populac(ao|oes)|pop|pob|popn|habitantes"
    r"|inhabitants|residents|pjan(group)?|pops|habitants|(\w*bevoe?lkerung|einwohner)(s?zahl|sstand)?|popolazione"
    r"|residenti)\b( (size|counts?|residente|moyenne|media))?",
}
_MEASURES = {name: re.compile(pattern) for name, pattern in MEASURE_WORDS.items()}
SYMBOL = re.compile(r"(?<![A-Za-z])[nN]?([mqldeatspn]) ?\(? ?xt?(?![a-z])(?: ?, ?n)?(?: ?\))?", re.IGNORECASE)
# "dx" and "Ex" mean one thing in a life table and another beside each other; labels.py tells which.
_SYMBOLS = {"m": "mx", "q": "qx", "l": "lx", "L": "Lx", "d": "dx", "e": "ex", "a": "ax", "n": "exposure"}

_HEADINGS = {  # not shown
    "birth_date": r"(date of birth|birth ?date|dob|born|birth|fecha (de )?nac\w*|fec ?nac\w*"
    r"|(data|dt) ?(d[eo] )?nasc\w*)",
    "death_date": r"(date of death|death ?date|dod|died|fecha (de )?(def|muerte|fall)\w*|fec ?def\w*"
    r"|(data|dt) ?(d[eo] )?(obito|morte|falec\w+))",
    "cohort": r"(birth )?(cohorte?|coorte)|(year of birth|birth year|ano (de )?nas?c\w+)"
    r"|annee de naissance|geburtsjahr(gang)?|anno di nascita",
    "kind": r"(parent|type|tipo) .*|.* type( name)?|(date|fecha|data) (de )?(modif|updat|a[c]?tualiz|extra|publi).*",
    "last_age": r"(age|edad|idade)( gro?u?p)? (to|end|last|max|upper|fin(al)?|hasta|ate|sup\w*)|(last|end|to) age",
    "last_year": r"(year|ano) (2|to|end|fin(al)?)|(last|end|to) year",
    "age_width": r"n|(age|edad|idade)( gro?u?p)? (width|span|int|interval n|length)|width|amplitud\w*",
    "year_width": r"(year|period|time) (width|span|length)",
    "age": r"x|(.* )?(ages?|agegro?u?p|edad(es)?|idades?|etari[oa]s?|gedad|gru ed\w*|grupedad|startage"
    r"|(lebens)?alter|alters(jahre?|gruppen?|klassen?)|eta)( .*)?",
    "year": r"((calendar|reference|ref|census|mid|start|first|event|death) )?(years?|yr|anos?|anios?|anno|agno|time"
    r"|periods?|periodos?|date|fecha|data|quinquenio"
    r"|annees?|periode|(kalender|berichts)?jahre?|zeit(raum)?|anni)( .*)?",
    "sex": r"(.* )?(sex|sexes|sexos?|gender|genero|sexe|geschlecht|sesso)( .*)?",
    "place": r"population( name)?|pop name|name|nombre|nome|geo( labels| codes)?"
    r"|(.* )?(countr\w+|c(n)?try\w*|pais(es)?|location"
    r"|geograph\w+|region\w*|regiao|areas?|states?|estados?|provinc\w+|entidad\w*|ent y mun|departamento|dpto"
    r"|municip\w+|uf|unidade da federacao|comunidad\w*|territor\w+|county|city|ciudad|race|geopolitical)( .*)?",
    "value": r"(obs )?(values?|valor(es)?)|(.* )?numeric|counts?|number|cantidad|casos|freq(uency)?"
    r"|val|cuenta|valeurs?|wert|anzahl|valore",
    "note": r"(.* )?(notes?|notas?|flags?|footnotes?|comments?|status|observacion\w*|symbol)( .*)?",
}
_HEADING_PATTERNS = {name: re.compile(pattern) for name, pattern in _HEADINGS.items()}
# A line that comments on a table. It may speak of other years or sexes than those of the figures beside it.
REMARK = re.compile(r"\W*(sources?|fuentes?|fontes?|not[ae]s?|footnotes?|quellen?|anmerkung(en)?|champ|lecture)\b")
# Headings of columns that say how figures were made, of parts of a year, of causes, and of other numbers than ages.
PROVENANCE = re.compile(r"\b(sources?|fuentes?|fontes?|quellen?|methode?s?|metodos?|references?|quality)\b")
WEEK = re.compile(r"(iso |epi )?(weeks?|semanas?|semaines?|(kalender)?wochen?|settiman[ae])( \w+)?")
NO_AGES = re.compile(
    rf"{WEEK.pattern}|months?|mes|mois|monat|mese|days?|dia|jour|tag|giorno|quarter|trimestre|quartal|rank|row|obs"
)
CAUSE = re.compile(r"\b(caus[ae]s?|causabas|todesursachen?|icd|cie|cid)\b")
CODE = re.compile(r"\b(codes?|id|cod(igo)?|iso ?\d?|index|cve|dguid|vector|coordinate|order)\b")


def fold(text: str) -> str:
    """Lower case, without accents, footnote marks or doubled spaces.

    >>> fold(" Menores de  1 AÑO¹ "), fold("&lt;1")
    ('menores de 1 ano', '<1')
    """
    if "&" in text:
        text = html.unescape(text)
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text.translate(_PLAIN)) if not unicodedata.combining(c))
    return " ".join(text.lower().split())


def spaced(text: str) -> str:
    """Joined words taken apart, with their case kept.

    >>> spaced("AgeGrpStart"), spaced("deaths_male.2019"), spaced("mxF"), spaced("nLx")
    ('Age Grp Start', 'deaths male 2019', 'mx F', 'nLx')
    """
    text = re.sub(r"(?<=[a-z])(?<!\bn)(?=[A-Z])|(?<=[A-Za-z])(?=\d)|(?<=\d)(?=[A-Za-z]{2})", " ", text[:_LONGEST])
    return " ".join(re.sub(r"_|(?<!\d)[.-]|[.-](?!\d)", " ", text).split())


def heading_role(text: str) -> str | None:
    """The kind of key that a heading announces, if any.

    >>> [heading_role(text) for text in ("Año de ocurrencia", "Faixa Etária", "GEO/AGE", "Age-specific death rate")]
    ['year', 'age', 'place', None]
    """
    first = re.split(r"[/\\]", text)[0]
    for words in (fold(spaced(first)), fold(first[:_LONGEST]).replace("_", " ")):
        words = " ".join(re.sub(r"[^\w ]", " ", words).split())
        for role, pattern in _HEADING_PATTERNS.items():
            if pattern.fullmatch(words):
                measure = measure_of(text) if role in ("age", "year", "sex", "place") else None
                timed = measure == "deaths" and not re.search(r"deaths|defunciones|muertes|obitos", words)
                named = measure == "population_count" and role == "place" and len(words.split()) < 3
                return role if measure is None or timed or named else None
    return None


def measure_of(text: str) -> str | None:
    """The measure that a heading, label or title names.

    >>> [measure_of(text) for text in ("Tasa de mortalidad", "nqx - probability", "lx", "Lx", "log(mx)", "Spain")]
    ['mx', 'qx', 'lx', 'Lx', 'log_mx', None]
    """
    text = spaced(text)
    words = fold(text)
    if log := re.match(r"(log|ln) ?(10)?(?!it)\W*(?=m|n ?m|rate|ta[sx]a|death|of|de)", words):
        return "log10_mx" if log[2] else "log_mx"
    named = next((name for name, pattern in _MEASURES.items() if pattern.search(words)), None)
    symbol = SYMBOL.search(text)
    if symbol and symbol[0] == "Ext":  # not shown
        return "exposure"  # by age and time, as StMoMo writes it
    if symbol and named == "mx" and symbol[1] in "qQ":  # actuaries call q a mortality rate
        return "qx"
    if symbol and symbol[0] != "AX" * (len(text) > 2) and (named is None or symbol.start() == 0):
        return _SYMBOLS.get(symbol[1]) or _SYMBOLS.get(symbol[1].lower(), "other")
    return named or {"q": "qx", "d": "dx", "e": "ex"}.get(words)


def sex_of(label: str) -> str | None:
    """female, male or total; "m" for the letter that is Male or Mujer; "unknown" for no stated sex; else None.

    >>> [sex_of(label) for label in ("HOMBRES", "Ambos sexos", "F", "M", "No especificado", "2")]
    ['male', 'total', 'female', 'm', 'unknown', None]
    """
    words = fold(label[:_LONGEST]).replace("_", " ").strip(" .:*")
    words = re.sub(r"^(sexo?|gender|\d+)[ .:-]+|^\w{1,4}: ?|( \d+)+$| ?[(\[][a-e\d][)\]]$", "", words)
    for sex, pattern in SEX_WORDS.items():
        if re.fullmatch(rf"(total |all )?({pattern})", words):
            return sex
    if words == "m":
        return words
    if words in ("t", "total", "totales", "all", "todos", "all persons", "people", *_TOTALS):  # not shown
        return "total"
    return "unknown" if UNKNOWN.search(words) else _SEX_LETTERS.get(words)


def misspelt_sex(label: str) -> str | None:
    """The sex whose word a label misses by a letter or so.

    >>> [misspelt_sex(label) for label in ("Mujerres", "Femal", "Mali", "Women")]
    ['female', 'female', None, None]
    """
    word = fold(label[:_LONGEST]).strip(" .:*")
    near = get_close_matches(word, _SEX_OF_WORD, 1, 0.82) if 4 < len(word) < 12 and not sex_of(word) else []
    return _SEX_OF_WORD[near[0]] if near and near[0][0] == word[0] else None
