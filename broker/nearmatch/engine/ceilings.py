"""Hold a request's options to its user's limits."""

from nearmatch.config.users import Limits
from nearmatch.edits.table import discount
from nearmatch_client import protocol


def clamp(limits: Limits, options: protocol.Options) -> tuple[protocol.Options, list[str]]:
    """Return the options that apply, and a sentence for each that is lower than was asked."""
    lowered, reasons = {}, []
    factor = discount(options.profile, options.costs)
    # Otherwise cheap edits would reach, under the limit, what the limit is there to prevent.
    if options.max_cost > (most := round(limits.max_cost * factor, 9)):
        lowered["max_cost"] = most
        why = "" if factor == 1 else f" It is {limits.max_cost:g} with edits at their usual costs."
        reasons.append(f"The search stops at cost {most:g}, which is your limit.{why}")
    if options.timeout > limits.timeout:
        lowered["timeout"] = limits.timeout
        if "timeout" in options.model_fields_set:
            reasons.append(f"The search has {limits.timeout:g} s, which is your limit.")
    return options.model_copy(update=lowered) if lowered else options, reasons
