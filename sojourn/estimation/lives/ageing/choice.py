"""`distribution: best`: the family with the lowest BIC, unless a simpler one comes close to it.

BIC = −2 log-likelihood + parameters · log(failures). Survivors tell little of a shape, so they don't count in its size.
"""

import math
from dataclasses import dataclass, replace

from sojourn.distributions import AGEING_FAMILIES, Exponential, Weibull
from sojourn.errors import UserError
from sojourn.estimation.lives.ageing.search import Found, Search
from sojourn.summary.rates import LawChoice

CLEAR = 2.0
"""A smaller difference in BIC is no evidence."""
_KEPT_IF_CLOSE = {Exponential.family: "the simplest", Weibull.family: "the usual one for parts that age"}
_TITLES = {Exponential.family: Exponential.family} | {name: family.title for name, family in AGEING_FAMILIES.items()}


@dataclass(frozen=True)
class Choice:
    figures: LawChoice
    found: Found | None
    """None for the exponential law."""


def choose_family(search: Search) -> Choice:
    fits, refusals = {}, []
    for name, family in AGEING_FAMILIES.items():
        try:
            fits[name] = replace(search, layout=replace(search.layout, family=family)).with_fitted_shape()
        except UserError as error:
            refusals.append(str(error))
    if not fits:
        reason = f"The exponential law is kept, as no other can be fitted: {refusals[0]}"
        return Choice({"family": Exponential.family, "reason": reason, "bic": {}}, None)

    price = math.log(search.seen.failures.sum())
    criteria = {
        name: float(price * found.peak.likelihood.free.sum() - 2 * found.log_likelihood)
        for name, found in {Exponential.family: search.with_no_ageing(), **fits}.items()
    }
    ranked = sorted(criteria, key=lambda name: criteria[name])
    above = {name: criteria[name] - criteria[ranked[0]] for name in ranked}
    chosen = next((name for name in _KEPT_IF_CLOSE if above.get(name, math.inf) < CLEAR), ranked[0])
    return Choice({"family": chosen, "reason": _reason(chosen, above), "bic": above}, fits.get(chosen))


def _reason(chosen: str, above: dict[str, float]) -> str:
    """`above` runs from the lowest up."""
    lowest, *others = above
    if chosen != lowest:
        return (
            f"The {_TITLES[chosen]} law is kept as {_KEPT_IF_CLOSE[chosen]}: the BIC of the {_TITLES[lowest]} law is "
            f"lower by only {above[chosen]:.1f}, and less than {CLEAR:g} is no evidence."
        )
    margins = ", ".join(f"{above[name]:,.1f} below the {_TITLES[name]}" for name in others)
    reason = f"The {_TITLES[chosen]} law fits best for its number of parameters: its BIC is {margins}."
    if close := [_TITLES[name] for name in others if above[name] < CLEAR]:
        reason += f" The records can't tell it from the {' or the '.join(close)} law."
    return reason
