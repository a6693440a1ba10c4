"""The option that a hint gives, and the headers that no hint may name."""

import re
import shlex

from mansard.schemas.inputs.aliases import squeeze

_NO_PRICE = "tax|value|loan|mortgage|ratio|median|average|avg|mean|reduc|adj|range"
_NO_AGENT = "^co(?!op)|2|mail|phone|fax|cell|url|aor|remark|comp|office|team|first|last|middle|type"
# Words that rule a header out for one field.
_OPPOSITES = {
    "share_below_list": "above|over|atlist|drop|cut|reduc|tolist",
    "mean_days_on_market": "median",
    "list_price": f"sold|sale|clos|paid|purchase|{_NO_PRICE}",
    "close_price": f"list|ask|orig|{_NO_PRICE}",
    "sale_price": f"list|ask|{_NO_PRICE}",
    "list_date": "sold|sale|clos|settle|end|expir|off|withdr|cancel|status|modif|updat|back"
    "|value|tax|openhouse|photo",
    "close_date": "list|pend|contract|expir|off|withdr|cancel|status|modif|updat|expect|entry",
    "days_on_market": "clos|escrow|since|off|pend",
    "original_list_price": _NO_PRICE,
    "mortgage_amount": "2|second|rate|term|type|date",
    "list_agent_id": _NO_AGENT,
    "buyer_agent_id": _NO_AGENT,
    "sale_validity": "construct|build|overall|price(code|type)|parcel",
    "property_type": "sale|list|deed|doc|instr|trans|roof|garage|lot|zon|park|loan|mortgage|lender"
    "|heat|cool|fuel|owner|financ|comp|record|wall|found|base|sewer|water|street|road|house(n|$)",
    "listing_id": "agent|agt|office|member|broker|parcel|tax|prop|street|unit|licen",
}


def option(name: str, header: str) -> str:
    """The option that reads a field from a column."""
    return f"--map {shlex.quote(f'{name}={header}')}"


def is_postal(header: str) -> bool:
    """Whether the header is of postal codes."""
    return bool(re.search(r"zip(code|5)?$|post(al)?code$", squeeze(header)))


def contradicts(header: str, field: str) -> bool:
    """Whether the header says that its column is something else."""
    return field in _OPPOSITES and bool(re.search(_OPPOSITES[field], squeeze(header)))
