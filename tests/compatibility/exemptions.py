"""Facts of a released interface that no longer hold, though no program breaks.

Only two kinds belong here: a field that was made optional, and a default whose result was wrong.
Each is a line of a file in `releases`, with the reason.
"""

EXEMPT: dict[str, str] = {
    "schema /schemas/Design/required=method": "A spec with no method means auto.",
    "schema /schemas/ModelSpec/required=method": "A spec with no method means auto.",
    "schema /schemas/OnplsSpec/properties/unique_search/default=size": (
        'On wide blocks "size" takes the trace of a joint component for a unique one.'
    ),
}
