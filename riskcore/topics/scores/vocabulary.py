"""The words of risk registers, as data. All are in lower case, and alternatives are separated by commas."""

from riskcore.models.scores import INITIAL, PREVENTION, RECOVERY, RESIDUAL


def alternatives(text: str) -> tuple[str, ...]:
    return tuple(text.split(", "))


# Headers of scores are read word by word: marks, words that name a role, and words that add nothing.
CURRENT, TARGET = "current", "target"  # stages whose meaning depends on the others that a register has
STAGE_MARKS = (  # the first that a header has decides
    (
        INITIAL,
        "initial, inherent, gross, before, pre, without, unmitigated, uncontrolled, untreated, baseline, original, "
        "raw, orig, init",
    ),
    (TARGET, "target, future, forecast"),
    (CURRENT, "with existing, with current, after existing, after current"),
    (
        RESIDUAL,
        "residual, net, after, post, with, mitigated, controlled, treated, revised, new, final, resulting, res, "
        "action results, remaining",
    ),
    (CURRENT, "current, existing, present"),
)
SCENARIO_MARKS = (
    ("most likely", "most likely, most probable, ml"),
    ("worst credible", "worst credible, worst case, worst, wc"),
)
ROLE_WORDS = {
    "Likelihood": "likelihood, frequency, probability, occurrence, occurence, likelyhood, freq, prob, occ, fi, "
    "prawdopodobieństwo, wahrscheinlichkeit, eintrittswahrscheinlichkeit, todennäköisyys",
    "Severity": "severity, consequence, consequences, impact, sev, cons, si, skutek, schwere, auswirkung, vakavuus",
    "Detection": "detection, detectability, det",
    "People": "people, persons, safety, life, health, personnel, injury",
    "Property": "property, asset, assets, equipment",
    "Environment": "environment, environmental, planet, pollution, env",
    "Business": "business, stakeholders, port, operations, operational",
    "Reputation": "reputation, reputational",
    "Finance": "finance, financial, cost",
    "Compliance": "compliance, legal, regulatory",
}
ROLE_LETTERS = {"Likelihood": "l, f, o, p", "Severity": "s, c, i", "Detection": "d"}  # the likelier first
# Of a column that holds the score, or its band.
RESULT_WORDS = "score, rpn, rating, risk, band, level, r, rr, rag, tolerability, acceptability, priority"
INDEX_WORDS = "index, fi, si, imo"
IDLE_WORDS = (
    "class, category, value, ranking, number, total, overall, factor, scale, code, assessment, assessed, "
    "evaluation, analysis, scenario, outcome, case, potential, hazard, harm, effect, failure, control, controls, "
    "measures, mitigation, treatment, action, actions, additional, further, proposed, place, in, of, to, on, the, "
    "and, x"
)

# Other headers are read whole. Of two that could be one column, the earlier here is taken.
HEADERS = {
    "ID": "id, hazard id, risk id, ref, hazard ref, risk ref, reference, no, nr, hazard no, risk no, number, "
    "hazard number, risk number, code, risk code, #",
    "Hazard": "hazard, hazard name, hazard title, risk name, risk title, title, failure mode, "
    "potential failure mode, failure modes, risk, risk event, top event, hazardous event, hazards, risks, "
    "hazard identified, identified risk, name, event, event name, hazard description, description of hazard, "
    "risk description, description of risk, risk statement, risk scenario, scenario, description, threat, "
    "what are the hazards, significant hazards, hazard or risk, hazard risk, risk hazard, hazards identified, "
    "zagrożenie, gefährdung, risiko, vaara, riski",
    "Owner": "owner, risk owner, hazard owner, risk owner role, responsible, responsibility, responsible person, "
    "person responsible, assigned to, action owner",
    "Review date": "next review, next review date, date of next review, next review due, next review due date, "
    "review due, review due date, next due, review deadline, date for review, review by, review date, review",
    "Status": "status, risk status",
    "Control status": "control status, controls status, status of controls, controls implemented",
    "Threats": "threats, threat, causes, cause, possible causes, potential causes, potential cause, root cause, "
    "potential cause of failure, potential causes of failure, failure cause, risk cause",
    "Consequences": "consequences, consequence, effects, effect, potential consequences, potential effects, "
    "potential effect, potential effect of failure, potential effects of failure, failure effect, effect on system, "
    "impact, potential impact, impact description, consequence description, outcome, "
    "most likely outcome, most likely consequences",
    "Worst outcome": "worst credible outcome, worst credible consequences, worst case outcome",
    "Controls": "controls, control, existing controls, current controls, controls in place, embedded controls, "
    "control measures, existing control measures, current control measures, risk controls, risk control measures, "
    "existing risk controls, key controls, safeguards, existing safeguards, barriers, current process controls, "
    "current design controls, control description, what are you already doing, "
    "what are you already doing to control the risks, mitigations, mitigation, mitigation measures, "
    "existing mitigation, existing mitigations",
    "Prevention controls": "prevention controls, preventive controls, preventative controls, prevention, "
    "preventive barriers, preventive measures, current prevention controls, current controls prevention",
    "Recovery controls": "recovery controls, recovery, recovery barriers, recovery measures, mitigative controls, "
    "mitigative barriers, contingency, contingency plan",
}
CONTROL_COLUMNS = {"Controls": "", "Prevention controls": PREVENTION, "Recovery controls": RECOVERY}  # and their sides
SIDE_WORDS = {
    PREVENTION: "prevention, preventive, preventative, prevent, proactive, left",
    RECOVERY: "recovery, recover, mitigation, mitigative, mitigating, reactive, right",
}

# The customary scales, lowest class first. The first that has all of a register's words is taken.
_LEVELS = (
    ("low, l", "medium, moderate, med, m", "high, h"),
    ("low, l", "medium, moderate, med, m", "high, h", "very high, critical, extreme, severe, catastrophic, vh"),
    (
        "very low, negligible, vl",
        "low, l",
        "medium, moderate, med, m",
        "high, h",
        "very high, critical, extreme, severe, catastrophic, vh",
    ),
)
LADDERS = {
    "frequency": (
        (
            "rare, very unlikely, highly unlikely, extremely unlikely",
            "unlikely",
            "possible, moderate",
            "likely, probable",
            "almost certain, very likely, highly likely, certain, frequent",
        ),
        ("improbable", "remote", "occasional", "probable", "frequent"),
        ("extremely remote", "remote", "reasonably probable", "frequent"),
        *_LEVELS,
    ),
    "severity": (
        ("insignificant, negligible, trivial", "minor", "moderate", "major", "catastrophic, severe, critical, extreme"),
        ("negligible", "marginal", "critical", "catastrophic"),
        ("minor", "significant", "severe", "catastrophic"),
        *_LEVELS,
    ),
    "detection": (),  # a high chance of detection has a low rank, so "High" can be meant either way
}
NOT_SCORED = "-, --, –, —, ?, tbd, tbc, tba, n/a, na, n.a., pending, unscored, not scored, not assessed, not rated"
GRAVEST_WORDS = (
    "worst, highest, most, gravest, catastrophic, critical, severe, extreme, very high, high, frequent, "
    "almost certain, certain"
)

# Patterns, for whole cells in lower case.
NO_CONTROL = (
    r"none\b.*|nil|no|nothing\b.*|(?:there (?:is|are) )?no (?:\S+ ){0,3}controls?\b.*|to be \w+ed\b.*"
    r"|not (?:yet|implemented|in place|defined|applicable)\b.*"
)
PLANNED = r"\((?:planned|proposed|pending|not yet[^)]*)\)|^(?:planned|proposed|recommended) ?:"
FURTHER_CONTROLS = (
    r"(?:additional|further|proposed|recommended|planned)\b.*(?:control|measure|mitigat|treatment|safeguard)"
)
AS_ABOVE = r"(?:same )?(?:as|see) above|ditto|\"|〃"
IN_PLACE = (
    r"(?:fully |partly |partially )?(?:yes|y|true|ok|in place|implemented|active|effective|operational|operating|live|"
    r"in use|in service|existing|current|complete|completed|done|tested|not tested|verified|partial|ongoing|good)"
)
NOT_IN_PLACE = (
    r"(?:no|n|false|not|proposed|planned|pending|recommended|withdrawn|removed|retired|rejected|to be|to do|"
    r"in progress|out of|failed|inactive|ineffective|defective|suspended|missing)\b.*"
)
ALL_HAZARDS = r"all|all hazards|all risks|\*"
LEGEND = (
    r"(?:(?:scoring|risk|rating) )?(?:key|legend|matrix)\b.{0,25}|(?:likelihood|severity|consequence) ?[\\/] ?\w+"
    r"|(?:likelihood|severity|consequence|impact)(?: scales?| key| definitions?)?:?"
)
SIGNATURE = r"(?:prepared|approved|reviewed|assessed|signed|checked|completed) by\b.*"
# Words of a header that stands among the categories of consequence, but is none.
NO_CATEGORY = (
    r"control|effective|priorit|rank|velocity|exposure|confiden|max|highest|average|mean|sum|weight|unused|column"
)
