"""The methods, one folder each. A new one is added to METHODS, and nowhere else."""

from .._errors import InputError
from .._search.method import Method, SdpForm
from .._search.settings import Settings
from . import exact, kyp, per_pole, phase_grid, unconstrained

METHODS = {home.METHOD.name: home.METHOD for home in (exact, per_pole, kyp, phase_grid, unconstrained)}
SDP_FORMS = {name: method.sdp for name, method in METHODS.items() if method.sdp}


def method_for(name: str, settings: Settings) -> Method:
    """The method of this name, if it takes these settings."""
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"the method must be one of {', '.join(METHODS)}, not {name!r}")
    method = METHODS[name]
    if settings.objective not in method.objectives:
        able = " or ".join(other.name for other in METHODS.values() if settings.objective in other.objectives)
        raise InputError(f"the {settings.objective} objective needs the {able} method")
    if method.termwise and settings.parameter == "S":
        raise InputError(f"the {name} conditions hold for Y and Z models only: choose one, or the exact method")
    if method.termwise and settings.reciprocal is False:
        raise InputError(f"the {name} method gives reciprocal models only: use the exact method")
    if settings.limits and not method.limited:
        raise InputError(f"the {name} method takes no limits: use {', '.join(SDP_FORMS)}")
    if settings.refine_poles and not method.refine:
        raise InputError(f"poles are refined under the exact condition, not with the {name} method")
    if settings.delays is not None:
        if not method.delayed:
            raise InputError(f"the {name} method cannot fit delays: use the exact method")
        if settings.parameter not in (None, "S") or settings.refine_poles or not isinstance(settings.poles, int | None):
            raise InputError("a model with delays is an S model whose poles are found for it, and not refined")
    return method


def sdp_form(name: str) -> SdpForm:
    if not isinstance(name, str) or name not in SDP_FORMS:
        raise InputError(f"the methods that compile to an SDP are {', '.join(SDP_FORMS)}, not {name!r:.40}")
    return SDP_FORMS[name]
