"""What a reader needs to repeat a run: the methods, the settings, the version and the input's fingerprint."""

from dataclasses import fields

from riskcore import __version__
from riskcore.analysis.core import Analysis
from riskcore.words import number


def methods(analysis: Analysis) -> list[str]:
    notes = []
    if analysis.has("cascades"):
        reach = analysis.cascades.reach
        how = {
            "exact": "exactly",
            "published": "by the published recursion, which is not exact",
            "simulated": f"by simulation, with {reach.samples:,} cascades from each event and weighted sampling "
            "of rare chains",
        }[reach.method]
        notes.append(
            f"Cascades follow Malinowski's model, computed {how}. Primary events are independent Poisson processes, "
            "links fire independently, and an event occurs at most once in a cascade."
        )
        if reach.model.fatalities or reach.model.loss:
            notes.append(
                "Deaths and losses add up within a cascade, each event counting at its highest strength. "
                "Their curves come from listing whole cascades, or sampling them with weights where they are too many, "
                "and convolving their tolls."
            )
    if analysis.has("process"):
        notes.append(
            "The semi-Markov process follows Bogalecka and Kołowrocki, with their variance formula corrected. "
            f"Pearson's test is at the {analysis.study.settings.significance:g} level. "
            "Unfinished stays count through the Aalen-Johansen estimator, and in every fit and test. "
            "Intervals of the shares of time are from a Bayesian bootstrap of the records."
        )
    if analysis.study.network:
        notes.append(
            f"The risk network was sampled {analysis.networks.run.samples:,} times with scrambled Sobol points, "
            "weighted towards its rare accidents. "
            "Its 95% intervals show numerical error only, not doubt about the model."
        )
    if analysis.has("deaths"):
        notes += [f"Criterion {each.name}: {each.standing}" for each in analysis.study.judged_by]
    if analysis.has("measures"):
        note = (
            "Each set of measures is evaluated as a set, with the baseline's random numbers. "
            "GCAF is cost over the reduction in risk; NCAF takes the benefit off the cost first."
        )
        if analysis.decisions.objective == "fatalities":
            note += (
                f" The yardstick is {number(analysis.study.settings.yardstick, 6)} {analysis.study.currency} for "
                "each death averted."
            )
        notes.append(note)
    return notes


def record(analysis: Analysis) -> list[tuple[str, object]]:
    study = analysis.study
    always = ["seed", *(["method", "horizon"] if study.cascade else [])]
    changed = study.settings.changed()
    names = [
        each.name for each in fields(study.settings) if each.name in always or each.name.replace("_", " ") in changed
    ]
    rows: list[tuple[str, object]] = [
        (name.replace("_", " "), getattr(study.settings, name)) for name in names if name not in ("title", "about")
    ]
    rows.append(("riskcore version", __version__))
    rows += [(f"SHA-256 of {name}", digest) for name, digest in study.source.digests]
    if study.source.edited:
        rows.append(("edited", "The study was edited after it was read, so it differs from that file."))
    return rows
