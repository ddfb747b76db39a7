"""Meeker and Escobar's inspections and failure modes, as their files are. The fits are the published ones."""

import math
import shutil

import pandas as pd
from helpers import QUICK, field_data, rate, run
from pytest import approx
from scipy import stats

SHOCKS = "shock-absorbers/ShockAbsorber.csv"
ONE_PART = "constants: {component: part}"


def fitted(project, file, unit, family, settings, parts=("part",)):
    (project / "inbox" / "lifetimes").mkdir(parents=True)
    shutil.copyfile(field_data(file), project / "inbox" / "lifetimes" / "lives.csv")
    components = ", ".join(f"{part}: {{distribution: {family}}}" for part in parts)
    model = f"""
time_unit: {unit}
estimator: mle
components: {{{components}}}
states: {{service: {{structure: {{series: [{", ".join(parts)}]}}}}}}
sources: {{lifetimes: {{{", ".join(settings)}}}}}
{QUICK}"""
    summary = run(project, model)
    assert summary["data"]["quarantined"] == 0
    return [rate(summary, part) for part in parts]


def weibull(row):
    return row["law"]["shape"], row["law"]["scale"]


def test_tubes_that_failed_between_inspections(tmp_path):
    columns = "columns: {after: Years Lower, time: Years Upper, failed: Censoring Indicator, count: Count}"
    outcomes = "outcomes: {failed: [Left, Interval], survived: [Right]}"
    (tube,) = fitted(tmp_path, "inspections/HeatExchanger.csv", "years", "weibull", [columns, outcomes, ONE_PART])
    assert tube["failures"] == 11 and weibull(tube) == approx((1.3455, 23.62), rel=3e-4)


def test_wheels_inspected_once(tmp_path):
    settings = ["columns: {time: hours, count: inspected, failures: failed}", "inspections: once", ONE_PART]
    (wheel,) = fitted(tmp_path, "inspections/turbine.csv", "hours", "lognormal", settings)
    assert wheel["failures"] == 106
    assert (wheel["law"]["mu"], wheel["law"]["sigma"]) == approx((3.699908, 0.719886), rel=1e-5)


def test_cracks_at_successive_inspections(tmp_path):
    settings = [
        "columns: {time: days, failures: fail}",
        "constants: {component: part, count: 167}",
        "inspections: successive",
    ]
    (part,) = fitted(tmp_path, "textbook-lifetimes/cracks.csv", "days", "weibull", settings)
    shape, scale = weibull(part)
    assert part["failures"] == 94 and (shape, math.log(scale)) == approx((1.485, 7.6880), abs=5e-4)


def test_shock_absorbers_taken_together(tmp_path):
    settings = ["columns: {time: Kilometers, failed: Censoring Indicator}", ONE_PART]
    (shock,) = fitted(tmp_path, SHOCKS, "km", "weibull", settings)
    assert (shock["failures"], shock["exposure"]) == (11, 625_000)
    assert weibull(shock) == approx((3.16047, 27_718.7), rel=1e-5)


def test_shock_absorbers_by_mode_fit_a_shape_only_where_the_failures_suffice(tmp_path):
    settings = ["columns: {time: Kilometers, mode: Failure Mode}", "modes: {first: [Mode1], second: [Mode2]}"]
    first, second = fitted(tmp_path, SHOCKS, "km", "weibull", settings, ("first", "second"))
    lives = pd.read_csv(field_data(SHOCKS))
    sample = stats.CensoredData.right_censored(lives["Kilometers"] / 1e4, (lives["Failure Mode"] != "Mode1").to_numpy())
    shape, _, scale = stats.weibull_min.fit(sample, floc=0)
    assert weibull(first) == approx((shape, 1e4 * scale), rel=1e-3)
    assert (second["failures"], second["exposure"], second["law"]["family"]) == (4, 625_000, "exponential")
