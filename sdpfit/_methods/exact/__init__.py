"""Method `exact`: the true passivity condition, imposed where it binds."""

from ..._search.method import Method, SdpForm
from .final_model import certified, with_refined_poles
from .search_step import fit_residues
from .solver import lower, recover, require_size, solve_exact

METHOD = Method(
    name="exact",
    fit_residues=fit_residues,
    solve=certified,
    refine=with_refined_poles,
    delayed=True,
    sdp=SdpForm(lower, recover),
    repair=solve_exact,
    require_size=require_size,
    for_circuits=True,
)
