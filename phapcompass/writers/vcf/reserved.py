"""The Number and Type of the keys that VCF reserves (VCF 4.5, sections 1.6.1 and 1.6.2)."""

import re

_INFO = {
    ("1", "Integer"): "AN DP END MQ0 NS",
    ("1", "Float"): "BQ MQ",
    ("1", "String"): "AA",
    ("A", "Integer"): "AC",
    ("A", "Float"): "AF",
    ("A", "String"): "CIGAR",
    ("R", "Integer"): "AD ADF ADR",
}
_FORMAT = {
    ("1", "Integer"): "DP GQ LEN MQ",
    ("1", "String"): "FT",
    ("2", "Integer"): "HQ",
    (".", "Integer"): "LAA",
    ("A", "Integer"): "EC",
    ("R", "Integer"): "AD ADF ADR",
    ("G", "Integer"): "PL PP",
    ("G", "Float"): "GL GP",
    ("LA", "Integer"): "LEC",
    ("LR", "Integer"): "LAD LADF LADR",
    ("LG", "Integer"): "LPL LPP",
    ("LG", "Float"): "LGL LGP",
    ("P", "String"): "PSL",
    ("P", "Integer"): "PSO PSQ",
}
_BASE_MODIFICATION = re.compile(
    r"(DP|AD)?M([0-9]+[ACGTUN]|5(m|hm|f|ca)C|5(hm|f|ca)U|6mA|8oxoG|XaoN)"
)
_RESERVED = {
    (kind, key): form
    for kind, table in (("INFO", _INFO), ("FORMAT", _FORMAT))
    for form, keys in table.items()
    for key in keys.split()
}
# What a value of each Type looks like, with commas between several.
_INTEGER = r"(?:\.|[-+]?[0-9]{1,10})"
_FLOAT = r"(?:\.|[-+]?(?:[0-9]*\.?[0-9]+\.?(?:e[-+]?[0-9]+)?|inf|infinity|nan))"
_VALUES = {
    name: re.compile(f"(?:{one}(?:,{one})*)?", re.IGNORECASE)
    for name, one in (("Integer", _INTEGER), ("Float", _FLOAT))
}


def reserved_form(kind: str, key: str) -> tuple[str, str] | None:
    """The Number and Type of an INFO or FORMAT key, if it is reserved."""
    if kind == "FORMAT" and (match := _BASE_MODIFICATION.fullmatch(key)):
        return "M", "Integer" if match[1] else "Float"
    return _RESERVED.get((kind, key))


def has_type(text: str, value_type: str) -> bool:
    """Whether a field's text can be read as values of a Type."""
    return value_type not in _VALUES or bool(_VALUES[value_type].fullmatch(text))
