"""What a column's name says about its role, and about the unit of time."""

import re
from functools import lru_cache
from itertools import chain

from .cells import vocabulary, words_of

_UNITS = {
    "hours": vocabulary("hours hour hrs hr stunden heures horas"),
    "days": vocabulary("days day tage tag jours dias giorni dagen дни дней 天 日 日数"),
    "weeks": vocabulary("weeks week wks wk wochen semaines semanas settimane weken недели 周"),
    "months": vocabulary(
        "months month mos mo mths mth mon monate monaten mois meses mesi maanden месяцы мес 月"
    ),
    "years": vocabulary("years year yrs yr jahre jahren ans annees anos anni jaren годы лет 年"),
}
_ANY_UNIT = frozenset().union(*_UNITS.values())
ENDPOINTS = vocabulary(
    "os pfs dfs rfs efs dss ttp ttf dor dmfs mfs idfs css pfi dfi rpfs ffs ttd overall_survival "
    "progression_free_survival disease_free_survival relapse_free_survival event_free_survival"
)
CENSORING = vocabulary(
    "cens censor censored censoring censure censura censurado cnsr csr cen zensiert zensur "
    "zensierung gecensureerd цензура 删失 打ち切り"
)
ALIVE = vocabulary("alive living survived survivor surviving lebt lebend vivant vivo")

# For each role: names that settle it when they are the whole name, then words that suggest it.
_ROLES = {
    "time": (
        "time aval futime survtime survival_time time_to_event to_event event_time duration stop tstop t "
        "tte zeit überlebenszeit temps tiempo tempo tijd tid czas время 时间 生存时间 時間 生存期間 "
        "시간 follow_up followup follow_up_time",
        "time times duration futime survtime stime ftime lenfol eventtime ttevent tte stop end exit "
        "followup follow fu elapsed surv survival zeit dauer überlebenszeit überleben "
        "beobachtungszeit temps durée délai survie suivi tiempo supervivencia seguimiento tempo "
        "sopravvivenza tijd время ostime pfstime rfstime dfstime lifespan lifetime 时间 生存期 随访 "
        "時間 期間 시간 기간 일수 개월",
    ),
    "event": (
        "event status cnsr fustat e delta died dead death vital_status ereignis événement evento "
        "statut estado stato событие статус 状态 事件 结局 イベント 転帰 사건 상태",
        "event events evt status stat fstat died dead death deaths deceased outcome observed "
        "failure failed fail relapse relapsed recurrence progression progressed mortality indicator "
        "ereignis verstorben tod gestorben événement décès statut état evento estado muerte "
        "fallecido óbito morte decesso overleden исход смерть 死亡 复发 状态 事件 结局 再発 転帰 사망 재발 "
        "상태",
    ),
    "arm": (
        "arm treatment trt group rx tx trtp trt01p treat treatment_arm treatment_group gruppe "
        "behandlung bras groupe traitement grupo brazo tratamiento tratamento gruppo braccio "
        "trattamento groep behandeling группа лечение 组别 分组 治疗 群 治療群 군 치료",
        "arm arms armcd actarm treatment treat treated trt trtmt trta trtp trtpn trtan group grp rx "
        "tx therapy drug regimen allocation allocated assigned intervention cohort condition "
        "randomised randomized rand gruppe behandlung behandlungsarm behandlungsgruppe studienarm "
        "therapie bras groupe traitement grupo brazo tratamiento gruppo braccio 疗法 治疗 组别 分组 "
        "治療 群 치료 군 그룹 trat tratam tratt tto ttt ttmt tmt trmt trtm trtmnt treatm behand alloc",
    ),
    "id": (
        "id usubjid subjid patient subject patient_id subject_id patid patientid pid ptid patno "
        "participant participant_id record_id case_id patnr 编号 번호 순번",
        "",
    ),
    "start": ("start tstart start_time time_start entry entry_time t0 enter begin time0", ""),
}
_VOCABULARY = {role: tuple(map(vocabulary, lists)) for role, lists in _ROLES.items()}
# A name without any of these scores for no role.
ROLE_WORDS = frozenset(
    word
    for names in (*chain(*_VOCABULARY.values()), _ANY_UNIT, ENDPOINTS, CENSORING, ALIVE)
    for name in names
    for word in name.split()
)
_NOT_A_DURATION = vocabulary("age alter edad id date datum start entry birth born calendar pack")
_NOT_A_STATUS = vocabulary(
    "ecog performance marital smoking menopausal her er pr mutation nodal node date desc "
    "description reason cause"
)
_NOT_AN_ARM = vocabulary("age blood risk date prior previous race ethnic dose")
_COVARIATES = vocabulary("age sex gender weight height bmi stage site race id ecog")
# Covariates too, but no name is taken apart into these.
_BASELINE = vocabulary(
    "centre center centro zentrum hospital clinic country region sexo sexe geschlecht idade edad "
    "albumin bilirubin bili cholesterol chol creatinine ferritin haemoglobin hemoglobin platelet "
    "platelets triglycerides ldh crp wbc sbp dbp"
)
_COUNTERS = vocabulary("n no nb nr num number of")
_STUDIES = vocabulary(
    "study studies substudy studyid trial trials trialid experiment expt exp protocol nct studie "
    "versuch étude essai estudio estudo ensayo experimento"
)
_SETTINGS = vocabulary(
    "batch block run replicate rep repeat cohort series wave phase part period era season source "
    "dataset site centre center hospital lab country region stratum"
)
_LATER = vocabulary(
    "cross crossover crossed xo xover switch switched rescue subsequent salvage response responder "
    "toxicity ae adverse discontinued compliance complied adherence received actual dose"
)
# Words that say nothing about what a time, a status or an arm is of.
_FILLERS = vocabulary(
    "to of in from since until till after at on or and the last first total final contact seen "
    "study trial up length obs observation overall free vital randomisation randomization is had "
    "has any flag ind yn code name label patient yes no bis zum de du la del period 是否 生存 方法 方案 有無 "
    "여부 생존 방법"
)
_GENERAL = {
    "time": _ANY_UNIT
    | _VOCABULARY["time"][0]
    | _VOCABULARY["time"][1]
    | CENSORING
    | {"event", "age"},
    "event": CENSORING
    | vocabulary(
        "event events evt status stat fstat outcome observed indicator delta e survival surv"
    )
    | vocabulary("follow followup fu ereignis événement evento statut état estado stato"),
    "arm": _VOCABULARY["arm"][0] | _VOCABULARY["arm"][1] | vocabulary("planned actual p pn n a an"),
}
_OUTCOMES = ENDPOINTS | ALIVE | _VOCABULARY["event"][0] | _VOCABULARY["event"][1]
_ORIGIN = vocabulary(
    "randomised randomized randomisation randomization random rand randdt startdt start entry "
    "enrolled enrolment enrollment origin baseline inclusion diagnosis"
)
_KNOWN = ROLE_WORDS | _FILLERS | _COVARIATES | _NOT_A_STATUS | _NOT_AN_ARM | _NOT_A_DURATION
_KNOWN |= vocabulary("kind type class category")  # as in eventkind
_UNSPACED = re.compile("[\u3040-\u9fff\uac00-\ud7af]")  # Japanese, Chinese and Korean
_PIECE = re.compile(
    "|".join(
        word
        for word in sorted(_KNOWN, key=lambda word: (-len(word), word))
        if len(word) > 2 or word in ("os", "to", "of", "at", "fu") or _UNSPACED.match(word)
    )
)


@lru_cache(maxsize=4096)
def spelt_out(name: str) -> str:
    """With run-together words apart: "rand arm". Of a name in two scripts, the one in brackets."""
    outside, bracket, inside = name[:200].partition("(")
    if not re.search("[A-Za-z]", outside) and re.search("[A-Za-z]{3}", inside):
        outside, bracket, inside = inside, "", ""
    words = []
    for word in words_of(outside):
        pieces = _PIECE.findall(word)
        if _UNSPACED.match(word):
            words += _PIECE.sub(r" \g<0> ", word).split()
        else:
            words += pieces if "".join(pieces) == word else [word]
    return " ".join(words) + bracket + inside


def unit_named(text: str) -> str | None:
    words = set(words_of(text))
    units = [unit for unit, spellings in _UNITS.items() if words & spellings]
    return units[0] if len(units) == 1 else None


@lru_cache(maxsize=16384)
def name_score(name: str, role: str) -> int:
    """3 for a standard name, 2 for a telling word, 1 for a hint, 0 for none."""
    words = words_of(name)
    found, (standard, telling) = set(words), _VOCABULARY[role]
    bare = " ".join(w for w in words_of(name.partition("(")[0]) if w not in _ANY_UNIT | {"in"})
    if " ".join(words) in standard or (bare in standard and (role == "time" or "(" in name)):
        return 3
    timed = bool(found & (_ANY_UNIT | {"time", "duration"}))
    if role == "time":
        if found & _NOT_A_DURATION == {"age"} and found & {"death", "event", "exit"}:
            return 1  # a lifespan
        if found & _NOT_A_DURATION or words == ["year"]:
            return 0
        if timed or (found & telling and not name_score(name, "event")):
            return 1 if name_score(name, "arm") else 2
        return int(" ".join(words) in ENDPOINTS)
    if role == "event":
        if found & _NOT_A_STATUS or timed:
            return 0
        return 2 if found & (telling | CENSORING | ALIVE) else int(" ".join(words) in ENDPOINTS)
    return 2 * bool(found & telling and not found & _NOT_AN_ARM and not timed)


def roles_named(cells: list[str]) -> int:
    """For how many of time, status and arm these cells hold a name, one role a cell."""
    roles = set()
    for cell in cells[:500]:
        score, role = max((name_score(cell[:100], r), r) for r in ("time", "event", "arm"))
        if score:
            roles.add(role)
    return len(roles)


def subject_of(name: str, role: str) -> list[str]:
    """The words that say more than the role does: diabetes, of years_with_diabetes."""
    words = words_of(name.partition("(")[0] or name)
    if "overall" in words and "survival" in words:
        return ["os"]
    return [word for word in words if word not in _GENERAL[role] and word not in _FILLERS]


def is_plain(name: str, role: str) -> bool:
    """Whether a name speaks of the role alone, as "months to relapse" does and "years smoking" not."""
    score, subject = name_score(name, role), subject_of(name, role)
    if role == "time" and unit_named(name):  # a number of days
        subject = [word for word in subject if word not in _COUNTERS]
    known = (
        frozenset()
        if role == "arm"
        else _OUTCOMES | {"disease"}
        if "free" in words_of(name)
        else _OUTCOMES
    )
    return score == 3 or (score > 0 and all(word in known or word.isdigit() for word in subject))


def is_bare_duration(name: str) -> bool:
    """Such as "years" or "duration", which a baseline covariate is called as well; or an age."""
    return "age" in words_of(name) or (_ANY_UNIT | _COUNTERS | {"duration", "t", "in"}).issuperset(
        words_of(name)
    )


def is_covariate(name: str) -> bool:
    return not (_COVARIATES | _BASELINE).isdisjoint(words_of(name))


def is_study(name: str) -> bool:
    """As "trial" and "study_id" are, and "study_site" isn't."""
    words = {word for word in words_of(name) if not word.isdigit()}
    words -= _COUNTERS | {"id", "name", "code", "label", "sub", "parent", "source"}
    return bool(words) and words <= _STUDIES


def is_setting(name: str) -> bool:
    """Where or when patients were studied."""
    return not _SETTINGS.isdisjoint(words_of(name))


def is_later(name: str) -> bool:
    """What follows from the treatment, and so may well occur in one arm only."""
    return not _LATER.isdisjoint(words_of(name)) or name_score(name, "event") > 0


def endpoints_named(name: str) -> frozenset[str]:
    return ENDPOINTS.intersection(words_of(name))


def is_origin(name: str) -> bool:
    return not _ORIGIN.isdisjoint(words_of(spelt_out(name)))


def is_negative(name: str) -> bool:
    """Whether a status of this name may mark those without the event."""
    return "=" in name or not (CENSORING | ALIVE).isdisjoint(words_of(spelt_out(name)))
