"""What a register's columns are headed, in English, French, Portuguese and Spanish. Patterns apply to `folded` text."""

import re

from malariacast.sources.files.meaning import words
from malariacast.sources.files.meaning.words import any_of

_PERSON = r"(?:patiente?|client|person|malade|paciente|doente|utente|child|enfant|case|cas|caso)"
_CODE = r"(?:u?id|code|codigo|identifi\w+|n[o\u00b0]?|num|number|numero)"
_NAME = r"(?:names?|noms?|nomes?|nombres?)"
_OF = r"(?: (?:of|du|de la|d[aeo]|del))? ?"
_SURNAME = r"surnames?|prenoms?|apelidos?|apellidos?|sobrenome"

ONE_PATIENT = re.compile(
    rf"{_PERSON}(?: s)? ?(?:name|{_CODE})|(?!nombre de cas)(?:name|nom|nome|nombre|{_CODE}){_OF}{_PERSON}"
    r"|dob|date of birth|birth ?date|date de naissance|data de nascimento|fecha de nacimiento"
)
"""No table of totals has such a column."""
A_NAME = re.compile(
    rf"(?:(?:first|last|full|family|given) ?)?{_NAME}(?: complet[o]?)?|(?:{_NAME} (?:et |e |y )?)?(?:{_SURNAME})"
    r"|patiente?|client|malade|paciente|doente|utente"
)
_CONTACT = any_of(r"(tele)?phone|tel|telefon[eo]|telemovel|mobile|celular|contact[oe]?|add?resse?|endereco|direccion")
_KIN = any_of(r"parent|guardian|mother|father|household|mere|pere|tuteur|menage|mae|pai|madre|padre")
_REMARK = any_of(r"comment\w*|notes?|remarks?|observa\w+")
A_CODE = any_of(_CODE, r"serial|s ?n|sl|sr|row|index|record|registre|registr?o|dossier|card|nin|dni|cpf|#")

BIRTH = any_of(r"dob|birth\w*|born|naissance|nasci\w+|nacimiento|nasc|nac")
ONSET = any_of(r"onset|symptom\w*|sintom\w*|debut|inicio|apparition|sin pri")
DIAGNOSIS = any_of(
    r"diagnos\w+|diag|visite?|visita|consult\w*|test\w*|exam\w*|sampl\w+|prelevement|colheita|coleta|muestra",
    r"seen|attend\w+|atendimento|atencion|confirm\w+|result\w*|detect\w+|depistage|admission|rdt|tdr",
)
REPORT = any_of(r"report\w*|notif\w*|rapport\w*|declar\w+|signal\w+|received|reception|entry|entered|saisie|digit\w+")
ANOTHER_DATE = any_of(
    BIRTH.pattern,
    r"death|died|deces|obito|muerte|defuncion|travel\w*|voyage|viagem|viaje|return\w*|retour|regres+o|arriv\w+",
    r"discharge\w*|sortie|alta|follow ?up|suivi|seguimi?ento|treat\w+|traitement|trat\w*|investiga\w+|enquete",
    r"updat\w+|creat\w+|modif\w+|export\w*|expir\w+|next|previous|last",
)

ANOTHER_TEST = any_of(
    words.OTHER_DISEASE.pattern, r"vih|g6pd|pregnan\w+|grossesse|gravidez|embarazo|syphilis|hb|h[ae]+moglobin\w*|widal"
)
RESULT = any_of(
    r"result\w*|res exame|m?rdts?|tdr|pdr|microscop\w+|slide|smear|b ?s|ge|goutte epaisse|gota \w+|pcr|test\w*|prueba",
    r"diagnos\w+|positi[fv]\w*|confirm\w+|malaria|palu(dism[eo])?|cases?|cas|casos?",
)
NOT_A_RESULT = any_of(
    r"done|tested|performed|fait|reali[sz]\w+|feito|type|tipo|method\w*|metodo|lot|brand|by|par|por",
    r"treat\w+|trait\w+|trat\w+|previous|history|severe|grave|suspe[ci]t\w*",
)
PARASITES = any_of(r"parasit\w+( \w+)? (count|densit\w+)|parasit\w*emi[ae]|densi\w+ (de )?parasit\w+")
SPECIES = any_of(r"species|especes?|especies?|plasmodium|parasites?|parasit[oa]s?")
ORIGIN = any_of(
    r"origine?|origem|origen|clas+ifica\w+|import\w+|indigenous|auto?ch?ton\w+|source of infection|procedencia"
)
LOCAL_ONLY = any_of(r"indigenous|auto?ch?ton\w+|local(ly)?")
AGE = any_of(r"age|idade|edad|agegroup|faixa etaria|grupo etario")
IN_MONTHS = any_of(r"months?|mois|meses")
SEX = any_of(r"sex[eo]?|gender|genre|genero")
OWN_AGE_OR_SEX = re.compile(
    rf"(patient (s )?)?({AGE.pattern}|{SEX.pattern})"
    r"( (group|in|en|em|years?|yrs|ans|annees|anos|months|mois|meses))*( m ?f)?"
)
"""Not so "Age 0-4" or "Cases by sex", which head totals."""
DEATH = any_of(r"died|death|dead|deces|decedee?|obito|fallecid[oa]|muerte|defuncion")
OUTCOME = any_of(DEATH.pattern, r"outcome|issue|evolution|evolucao|evolucion|desfecho|desenlace|condicion final")
OF_THE_BODY = any_of(
    r"temp\w*|weight|poids|peso|height|taille|altura|hb|h[ae]+moglobin\w*|pulse|days?|jours?|dias?",
    r"parasit\w+|gametoc\w+|doses?|tablets?|lat(itude)?|lon(g|gitude)?",
)

ELSEWHERE = any_of(r"travel\w*|visited|voyage|viagem|viaje|infec\w+|origine?|origem|origen|refer\w+|birth|type|level")
_DISTRICT = any_of(
    r"districts?|distritos?|lga|woreda|upazila|township|municip\w+|mun|concelhos?|county|cercle|zone de sante"
)
_VILLAGE = any_of(r"villages?|aldeia|aldea|vereda|bairro|barrio|quartier|locali\w+|comuni[dt]\w+|community|kebele")
_FACILITY = any_of(
    words.FACILITY.pattern, r"health cent(re|er)|centre de sante|structure|centro de (saude|salud)|establecimiento"
)
_WIDER = any_of(words.REGION.pattern, r"depart[ae]?ment[oe]?|division|prefecture")
COUNTRY, REGION, DISTRICT, AREA, FACILITY, VILLAGE = range(6)
"""The sizes of place, from the largest."""


def is_private(heading: str) -> bool:
    """Whether its cells may tell who a patient is. Such a column is never counted by."""
    text = words.folded(heading)
    if place_size(text) is not None and not (_CONTACT.search(text) or _KIN.search(text)):
        return False
    is_exactly = ONE_PATIENT.fullmatch(text) or A_NAME.fullmatch(text) or re.fullmatch(_CODE, text)
    return bool(is_exactly or any(pattern.search(text) for pattern in (_CONTACT, _KIN, _REMARK, BIRTH)))


def names_a_person(text: str) -> bool:
    return bool(A_NAME.search(text) or _KIN.search(text)) and not (_CONTACT.search(text) or A_CODE.search(text))


def place_size(text: str) -> int | None:
    text = words.VAGUE_PLACE.sub("", text)
    if re.search(r"\b(sub|sous) ?(district|county|prefecture)", text):
        return AREA
    sizes = (
        (_FACILITY, FACILITY),
        (_VILLAGE, VILLAGE),
        (_DISTRICT, DISTRICT),
        (_WIDER, REGION),
        (words.COUNTRY, COUNTRY),
        (words.AREA, AREA),
    )
    return next((size for pattern, size in sizes if pattern.search(text)), None)


def is_of_time(text: str) -> bool:
    return bool(words.is_time_word(text) or ONSET.search(text) or re.match(r"dt\b", text)) and not AGE.search(text)


def is_known(heading: str) -> bool:
    """Whether a register might well have it."""
    text = words.folded(heading)
    patterns = (RESULT, SPECIES, ORIGIN, AGE, SEX, OUTCOME)
    is_of_the_case = any(pattern.search(text) for pattern in patterns)
    return is_of_the_case or is_private(heading) or is_of_time(text) or place_size(text) is not None
