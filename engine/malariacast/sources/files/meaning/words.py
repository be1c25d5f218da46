"""What headings and labels mean, in English, French, Portuguese and Spanish. Patterns apply to `folded` text."""

import re

from malariacast.dataset.spelling import folded


def any_of(*alternatives: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{'|'.join(alternatives)})(?![a-z])")


YEAR = any_of(r"years?|yr|yyyy|annees?|an|anos?|anio|e?fy|(epi|iso|fiscal)year")
MONTH = any_of(r"months?|mon|mo|mnth|mois|mes(es)?|month(name|num|number|no)")
WEEK = any_of(r"(epi|iso)?(weeks?|wk)(no|num|number)?|semaines?|semanas?|se|ew")
WEEKLY = any_of(r"(epi)?week(s|ly)?|semaines?|hebdomadaires?|semana[ls]?")
DAY = any_of("day|dy|dd|jour|dia")
DAY_OF_YEAR = any_of("doy|day of year")
DEKAD = any_of("dekad|dekads|decade|decada")
DATE = any_of(
    r"\w*date|datetime|dates|data|fecha|(?<!\bon )time|period[eo]?(id|name|code)?|pe|(year|yr)mon(th)?|ym|yyyymm"
)
WEEK_END = re.compile(r"end|\bfin\b|\bfim\b|\bto\b")
FISCAL = any_of("e?fy|fiscal|financial|budget|exercice")
OTHER_DATE = re.compile("updat|creat|enter|submi|birth|naiss|nasci|modif|complet|export|download")
ETHIOPIAN = any_of("efy|e c|ec|ethiopian (calendar|year|date|month|fiscal year)")

CASES = any_of(r"cases?|cas|casos?|malaria|palu(disme|dismo)?|confirm\w*|positi\w+|counts?")
MALARIA = any_of("malaria|palu(disme|dismo)?")
OTHER_DISEASE = any_of(r"dengue|cholera|diarrh\w+|pneumonia|measles|typhoid|dysentery|covid|tb|hiv")
CONFIRMED = any_of(r"confirm\w*|positi[fv](e?s?|[oa]s?)")
COUNTS = any_of(
    r"values?|valeurs?|valor(es)?|number|nombre|numero|^n$|falciparum|vivax|p ?[fvm]|mixed|rdts?|tdr|micro\w*|slides?",
    r"tests?|teste[ds]|suspect\w*|suspeit\w*|presum\w*|clinical\w*|treat\w*|trait\w*|deaths?|deces|obitos?|muertes",
    r"admi\w+|[io]pd|(in|out)patients?|severe|graves?|simple|uncomplicated|fever|examined|attend\w*|consult\w*",
    r"pregnan\w*|enceintes?|gravidas?|nets|llins?|itns?|irs|imported|importes|importad[oa]s|indigenous|auto?ch?ton\w+|reports?|dengue|cholera",
    r"diarrh\w+|pneumonia|measles|typhoid|dysentery|ana?emia",
)
RAIN = any_of(r"rain(fall)?s?|precip\w*|prcp|prec|prectot\w*|pluie\w*|pluvio\w*|chuvas?|lluvias?|chirps|rfh|ppt")
NOT_AN_AMOUNT = any_of(r"days?|jours?|dias?|avg|anom\w*|normal|lag\d*|lagged|pct|%|max|min|std|sd")
POPULATION = any_of(r"pop|population|populacao|poblacion|habitantes?|habitants|inhabitants")
_WEATHER = (
    r"(air|min|max|mean|avg)?temp(erat\w+|min|max|mean|avg|\d+)?|t2m\w*|t ?(min|max|mean|avg)|lst\w*|humid\w*",
    r"umidade|humedad|(^|(mean|avg|min|max) )rh\d?m?|ndvi|ndwi|evi|wind(speed)?|sunshine",
)
WEATHER = any_of(*_WEATHER)
MEASURED = any_of(
    *_WEATHER,
    r"rainy|r[13f][hq]|rates?|taux|taxa|tasa|ratio|inciden\w*|prevalen\w*|percent\w*|pct|%|proportion|api|tpr|spr",
    r"per ?\d+|coverage|completeness|\w*density|altitude|elevation|area(?! \d+$)",
    r"mean|average|avg|max|min|median|index|lag(ged|\d*)|log\d*",
)
AGE_OR_SEX = any_of(
    r"(fe)?males?|[mfh]|(wo)?men|boys|girls|hommes?|femmes?|masculin[oe]?|fem[ie]nin[oe]?|hombres?|mujer(es)?",
    r"homens|mulheres|years?|yrs?|y|ans?|anos?|months?|mths?|mois|meses|d(a?ys?)?|under|over|above|below|and|to|or",
    r"older|old|ages?d?|moins|plus|de|a|et|e|menor(es)?|ma[iy]or(es)?|mais|adults?|adultes?|child(ren)?|enfants?|[uo]",
)
UNSTATED = re.compile(
    r"((age|sexe?|sexo|idade|edad) )?(un(known|specified|stated|recorded)|not (known|specified|stated|recorded)|missing"
    r"|inconnue?|non (precise|renseigne|specifie)e?|indetermin\w+|ignorad[oa]|desconocid[oa]|desconhecid[oa]"
    r"|(sin|sem|nao|no) (esp\w*|inform\w+|dad?t?os?)|em branco)( (age|sexe?))?"
)
"""The group of those whose age or sex was not written down."""
TOTAL = re.compile(
    r"(^|\s)(sub ?|sous |grand )?tota(l|ls|le|ux|is|les)($|\s)|^(sum|somme|soma|suma|overall|ensemble|ann|annual"
    r"|all|all (ages|districts|facilities|regions)|both( sexes)?|tous|todos|average|mean|moyenne|media)$"
)
GRAND_TOTAL = re.compile(r"(grand |national )?tota(l|ls|le|ux|is|les)( general| geral| na[ct]ional)?")
AVERAGE = re.compile(r"average|mean|moyenne|media")
PLAIN_TOTAL = re.compile(r"(sub ?|grand )?totals?")
NATIONAL = re.compile(r"national|nacional|nationwide|countrywide|whole country")

CUMULATIVE = any_of(
    r"cum|cumul\w*|ac?cumul\w+|(year )?to date|ytd|running total|so far|a ce jour|depuis le debut",
    r"(hasta|a) la fecha|ate (a data|o momento|a semana)|hasta la semana",
)
THOUSANDS = any_of(
    r"thousands?|milliers?|milhar(es)?|millares|(en|em) mil(es)?|miles de",
    r"(x|in|en|em) ?1 ?000s?|(?<!\d )(?<!\d)000s?(?!\d)",
)
PER_PEOPLE = re.compile(
    r"\b(per|pour|por|par)( cada)? ?(10{0,2} ?000|100\b|thousand|mille\b|mil\b|cent mille|cem mil|cien mil)|\u2030"
)
_ESTIMATES = r"estimat\w+|estimee?s?|estimad[oa]s?|estimacion|impute[de]?s?|imputad[oa]s?|model+ed"
_PLANS = (
    r"targets?|goals?|plan(ned)?|expected|forecast(s|ed)?|project(ed|ions?)|predict(ed|ions?)",
    r"cibles?|objectifs?|previsions?|prevue?s?|projetee?s?|attendue?s?",
    r"metas?|alvos?|obje[ct]+ivos?|previs(ao|oes|t[oa]s?)|proje(c+ao|coes|tad[oa]s?)|esperad[oa]s?",
    r"pronosticos?|proyec(cion(es)?|tad[oa]s?)",
)
ESTIMATE = any_of(_ESTIMATES)
NOT_A_REPORT = re.compile(
    rf"((annual|monthly|weekly|model|cas|casos|valeur|valor) )?({'|'.join([_ESTIMATES, *_PLANS])})( (cases|values?))?"
)
A_REPORT = any_of(
    r"actuals?|report\w*|observ\w+|real(es)?|reel(le)?s?|reali[sz]\w+|achieved|final|prelim\w*|provis\w+",
    r"rapport\w*|notifi\w+|declar\w+|regist\w+|measured|mesur\w+|histori\w+|confirm\w+|results?|resulta\w+",
)
YES = re.compile("yes|y|true|x|oui|vrai|sim|si|verdad(eir|er)o")
_SPECIES = r"falciparum|vivax|malariae|ovale|knowlesi|p ?[fv]|mixed|mixtes?|mi[sx]t[oa]s?"
_TESTS = r"m?rdts?|tdrs?|pdr|microscop\w+"
KIND_OF_MALARIA = any_of(_SPECIES, _TESTS, r"pos|uncomplicated|simples?|indigenous|autoch?ton\w+")
NOT_ALL_MALARIA = any_of(
    _SPECIES,
    _TESTS,
    _ESTIMATES,
    *_PLANS,
    r"fevers?|febrile?s?|fievres?|febres?|fiebres?|suspe[ci]t\w*|sospech\w+|presu[mn]\w+|clini[cq]\w+|[io]pd",
    r"(in|out)patients?|severe|graves?|import\w+|pregnan\w+|dengue|cholera|diarrh\w+|pneumonia|measles|typhoid",
)
TESTS_DONE = any_of(r"test\w*|exam\w+|done|performed|reali[sz]\w+|neg\w*|stock\w*|kits?|used")

_UNITS = r"organi[sz]ation ?unit|org ?unit|ou|unite d organisation|unidade organizacional|unidad organizativa"
_FACILITIES = r"(health )?facilit(y|ies)|hf|hospital|clinic|fosa|formation sanitaire|unidade sanitaria|stations?|site"
_REGIONS = r"regions?|regiao|provinces?|provincia|states?|estado"
_AREAS = (
    r"(sub ?)?(districts?|county|counties|region|zone)|distritos?|lga|woreda|kebele|ward|parish|villages?|communes?",
    r"municip\w+|depart[ae]?ment[oe]?|division|upazila|township|city|town|cercle|prefecture|council|chiefdom|sector",
    r"location|localit[ey]|places?|lieux?|local|locais|areas?|zona|aire( de sante)?|concelhos?",
    r"adm(in)? ?\d|catchment|units?|names?|nom|nome",
)
COUNTRY = any_of("country|pays|pais|adm(in)? ?0")
REGION = any_of(_REGIONS)
AREA = any_of(*_AREAS)
FACILITY = any_of(rf"({_UNITS})(name)?", _FACILITIES)
DHIS2_UNIT = any_of(rf"({_UNITS})(name)?")
REPORTING_UNIT = any_of(rf"({_UNITS})(name)?", _FACILITIES, "district|distrito|lga|woreda")
IN_PLACE_NAMES = any_of(r"hospital|hosp|clinic|dispensary|h ?c|health (cent(re|er)|post)|district|county")
VAGUE_PLACE = any_of("units?|names?|nom|nome")
DHIS2_LEVEL = re.compile(r"org ?unit ?level ?(\d+)")
IDENTIFIER = re.compile(r"(\b|unit|data|period|combo)(u?id|p?code|codigo|iso ?3?|fips)$")
PARENT = re.compile(r"\b(parente?|padre|pai|belongs to|rattachement)(name|u?id|code)?\b")
LATITUDE = re.compile("lat|latitude")
LONGITUDE = re.compile("lon|lng|long|longitude")
QUALIFIER = any_of(r"type|ownership|owner|level|status|category")
MEASURE_LABEL = re.compile(
    r"(data ?(element)?|dx|indicat\w+|variable|parameter|measure|metric|disease|diagnosis|donnees?|da[dt]os)( ?name)?"
)
GROUP_LABEL = re.compile(r"\b(age|sexe?|sexo|gender|idade|edad|species|espece)\b|agegroup|option ?combo( ?name)?$")
UNUSED = re.compile(
    r"(numera|denomina|multiplica)[td](or|eur)|fa(ctor|cteur|tor)|multiplier|divis(or|eur)|n[o\u00b0]|sr( no)?"
    r"|.*description|comments?|notes?|remarks?|observations?|stored ?by"
    r"|follow ?up|n pixels|adm level|unnamed \d+|x|#|s ?n|s ?no|no|sl( no)?|serial( no)?|row|index|numb"
    r"|quarter|trimestre|(data )?source|deleted|(data|period|\w*combo|\w+ option combo) ?(u?id|code)"
)
PATIENT = any_of(
    r"patient( (id|name|no|number|code))?|(first|last|full|family) name|surname|prenom|dob|date of birth|(tele)?phone",
    r"(case|person|record|client) (id|no)|onset",
)
ONLY_OF_PATIENTS = re.compile(r"(patient|case|person|client) (id|name|code)|dob|date of birth")


def is_age_or_sex(text: str) -> bool:
    return bool(text.strip()) and not re.sub(r"[\d\s<>=+&\u2264\u2265]", "", AGE_OR_SEX.sub("", folded(text)))


def is_rain(text: str) -> bool:
    words = folded(re.sub(r"(?i)mm\s*(/|per |_)\s*d(ay)?", "", text))
    return bool(RAIN.search(words)) and not NOT_AN_AMOUNT.search(words.removeprefix("avg "))


def is_covariate(text: str) -> bool:
    """Whether it is plainly not a number of cases."""
    words = folded(text)
    if "cases" in words.split():
        words = re.sub(r"\b(index|area|rainy)\b", "", words)
    return any(pattern.search(words) for pattern in (RAIN, POPULATION, MEASURED))


def is_background(text: str) -> bool:
    """Whether it is the weather or the population, and so no place's name."""
    return any(pattern.search(folded(text)) for pattern in (RAIN, POPULATION, WEATHER))


def same_heading(one: str, other: str) -> bool:
    return folded(one).replace(" ", "") == folded(other).replace(" ", "")


def is_measure(text: str) -> bool:
    """Whether it names something counted or measured, rather than a place."""
    words = folded(text)
    return bool(CASES.search(words) or COUNTS.search(words)) or is_covariate(text) or is_age_or_sex(text)


def is_place_heading(text: str) -> bool:
    patterns = (COUNTRY, REGION, AREA, FACILITY, DHIS2_LEVEL, LATITUDE, LONGITUDE)
    return any(pattern.fullmatch(folded(text)) for pattern in patterns)


def is_measure_heading(text: str) -> bool:
    """Whether the labels under it say what is counted, or in whom."""
    words = folded(text)
    return bool(MEASURE_LABEL.fullmatch(words) or GROUP_LABEL.search(words)) or words.replace(" ", "") == "dataid"


def is_time_word(text: str) -> bool:
    return any(pattern.search(folded(text)) for pattern in (YEAR, MONTH, WEEK, DAY, DAY_OF_YEAR, DEKAD, DATE))


def is_coordinate(text: str) -> bool:
    return bool(LATITUDE.fullmatch(folded(text)) or LONGITUDE.fullmatch(folded(text)))


def says_total(text: str) -> bool:
    return bool(TOTAL.search(folded(text)))


def is_total_place(name: str) -> bool:
    """Ann and Soma are words for a total, but districts too; and Total Care Clinic is a clinic."""
    words = folded(name)
    is_a_facility = FACILITY.search(words) and len(name.split()) > 2
    return bool(TOTAL.search(words)) and not is_a_facility and words not in ("ann", "soma")
