"""The page's form, made from the options' declarations, and the way from what was typed to those options."""

import inspect
import re
from collections.abc import Mapping
from dataclasses import Field, fields
from decimal import Decimal
from functools import cache
from typing import Any, Literal, NamedTuple, get_args

from xltail.errors import InputError
from xltail.readers.options import ReadOptions
from xltail.studies.options import FIRST, MORE, Declared, declared
from xltail.studies.reports import studies

READING = "How to read the file"
FILES = "Further files"

# Whatever is missing from these three tables goes by its name in the code.
_STUDY_TITLES = {
    "losses": "Losses and layers",
    "maxima": "Annual maxima",
    "bpoe": "Exceedance, bPOE",
    "cat": "Catastrophe model",
}
_LABELS = {
    "column": "Column of values",
    "where": "Rows to keep",
    "unit": "Unit of the values",
    "decimal": "Decimal mark",
    "dash": "Meaning of a dash",
    "missing": "Marks of a missing value",
    "index": "Price index",
    "profile": "Limit profile",
    "development": "Share reported by year",
    "layer": "Further layers",
    "sd_column": "Columns of standard deviations",
}
_CHOICE_WORDS = {
    ("date_order", "dmy"): "Day, month, year",
    ("date_order", "mdy"): "Month, day, year",
    ("date_order", "ymd"): "Year, month, day",
    ("decimal", "point"): "A point, as in 1,234.5",
    ("decimal", "comma"): "A comma, as in 1.234,5",
    ("dash", "zero"): "A zero",
    ("dash", "missing"): "A missing value",
}
# Help that is true only of the command line. The page downloads nothing.
_NOT_HERE = re.compile(r"; may be repeated| With no file[^.]*\.")
# In a list, 2,500 could be one number or two.
_THOUSANDS = re.compile(r"\d,\d{3}(?!\d)")
_GROUPED_FROM = 10_000  # so that a year has no comma

Control = Literal["text", "lines", "choice", "column", "file"]


class FormField(NamedTuple):
    """A blank field takes its default, which `placeholder` shows."""

    name: str
    label: str
    help: str
    section: str
    control: Control
    placeholder: str = ""
    choices: tuple[tuple[str, str], ...] = ()  # each one's value and its words
    typable: bool = False  # it takes other text besides its choices


def described_studies() -> list[dict[str, Any]]:
    """What the page's script needs to draw every study's form."""
    every = studies()
    described = []
    for name in dict.fromkeys([*_STUDY_TITLES, *every]):
        own = form_fields(name).values()
        sections = dict.fromkeys([READING, FIRST, *(field.section for field in own)])
        described.append(
            {
                "name": name,
                "title": study_title(name),
                "about": " ".join((inspect.getdoc(every[name]) or "").split()),
                "example": every[name].example.subject,
                "sections": [
                    {
                        "title": title,
                        "role": {READING: "reading", FIRST: "first"}.get(title, "more"),
                        "fields": [field._asdict() for field in own if field.section == title],
                    }
                    for title in sorted(sections, key=lambda title: (title == MORE, title == FILES))
                ],
            }
        )
    return described


def study_title(name: str) -> str:
    return _STUDY_TITLES.get(name, name.capitalize())


def choice_words(field: str, value: str) -> str:
    return _CHOICE_WORDS.get((field, value), value)


@cache
def form_fields(study: str) -> dict[str, FormField]:
    kind = studies()[study]
    reading = [
        _reading_field(option)
        for option in fields(ReadOptions)
        if kind.takes_weights or option.name != "weight_column"
    ]
    own = [_study_field(each) for each in declared(kind) if each.option.flag]
    return {field.name: field for field in [*reading, *own]}


def _label(name: str) -> str:
    return _LABELS.get(name, name.replace("_", " ").capitalize())


def _reading_field(option: Field[Any]) -> FormField:
    name = option.name
    explanation = _NOT_HERE.sub("", option.metadata["help"])
    field = FormField(name, _label(name), explanation, READING, "text")
    if option.default == ():
        example = f" Write {option.metadata['metavar']}." * (name == "where")
        return field._replace(control="lines", help=f"{explanation}{example} One to a line.")
    if allowed := get_args(get_args(option.type)[0]):
        choices = [(value, choice_words(name, value)) for value in allowed]
        return field._replace(control="choice", choices=(("", "Automatic"), *choices))
    return field._replace(control="column") if name.endswith("column") else field


def _study_field(each: Declared) -> FormField:
    option = each.option
    names_column = each.field.endswith("_column")
    field = FormField(
        each.field,
        option.label or _label(each.field),
        each.help("blank"),
        READING if names_column else option.section,
        "column" if names_column else "text",
    )
    if option.load:
        return field._replace(control="file", section=FILES)
    default = as_typed(each, each.default)
    if each.many and each.kind is str:
        return field._replace(control="lines", help=f"{field.help} One to a line.")
    if each.many:
        return field._replace(placeholder=default, help=f"{field.help} Put commas between entries.")
    if words := _words(each):
        others = [(word, word) for word in words if word != default]
        return field._replace(
            control="choice",
            choices=(("", default or "Automatic"), *others),
            typable=option.or_model,
        )
    return field._replace(placeholder=default)


def _words(each: Declared) -> list[str]:
    """The choices of an option that has some. Those of a bool stand for False and True."""
    allowed = each.option.allowed
    return allowed if isinstance(allowed, list) else ["no", "yes"] * (each.kind is bool)


def as_typed(each: Declared, value: Any) -> str:
    """What to type to get exactly this value."""
    if value is None:
        return ""
    if isinstance(value, tuple | list):
        entries = [as_typed(each, entry) for entry in value]
        if each.kind is str:
            return "\n".join(entries)
        return ", ".join(entry.replace(",", "") for entry in entries)
    if isinstance(value, bool):
        return _words(each)[value]
    # A limit is held as text, since it may be a word.
    if isinstance(value, str) and not (value.isdecimal() and "#,##0" in each.option.format.code):
        return value
    number = Decimal(repr(float(value)))
    if "%" in each.option.format.code:
        return f"{number.scaleb(2).normalize():f}%"
    return f"{number.normalize():,f}" if abs(number) >= _GROUPED_FROM else f"{number.normalize():f}"


def typed_options(study: str, typed: Mapping[str, str]) -> tuple[ReadOptions, dict[str, Any]]:
    """The options for reading, and the study's own. No text stands for a file: those are only ever uploaded."""
    own = {each.field: each for each in declared(studies()[study])}
    reading: dict[str, Any] = {}
    chosen: dict[str, Any] = {}
    for name, text in typed.items():
        field = form_fields(study).get(name)
        if field is None or (field.control == "file" and text):
            raise InputError(f"the form has no field {name[:40]!r} to type in")
        value: Any = text.strip() or None
        if value and field.control == "lines":
            value = [line.strip() for line in text.splitlines() if line.strip()]
        elif value and name in own:
            value = _entered(own[name], value)
        (chosen if name in own else reading)[name] = value
    return ReadOptions.from_keywords(**reading), chosen


def _entered(each: Declared, text: str) -> Any:
    if each.many:
        if _THOUSANDS.search(text):
            remedy = "put a space after each comma between entries, and no comma in the thousands"
            raise InputError(f"{each.flag} is {text[:40]!r}; {remedy}")
        return [entry.strip() for entry in re.split("[,;]", text) if entry.strip()]
    if each.kind is bool and text in _words(each):
        return bool(_words(each).index(text))
    return text
