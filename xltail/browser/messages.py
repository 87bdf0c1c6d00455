"""Messages are written for the command line. On the page they name the form's fields in place of its flags."""

import re
from xml.etree.ElementTree import Element

from xltail.browser.form import FormField, form_fields, study_title
from xltail.studies.reports import studies

_FLAG = re.compile(r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)")
# What follows a flag as its value, unlike the next word of a sentence.
_VALUE = r'"[^"]*"|one of|none|(?:[\w.-]*[=:]|[A-Z]|-?\d)[^\s;)]*?(?=[.,;]?(?:\s|\)|$))'
_PLACEHOLDERS = ("FILE", "N", "X")
_STANDS_FOR_A_VALUE = re.compile(r'^(one of|[A-Z,:]+)$|=(CODE|VALUE)"?$|\.\.\."$')
_OTHER_STUDY = re.compile(r"`xltail report (\w+)`")


def named_fields(text: str, study: str) -> list[str]:
    names = (flag.replace("-", "_") for flag in _FLAG.findall(text))
    return [name for name in dict.fromkeys(names) if name in form_fields(study)]


def suggested_values(text: str, study: str) -> list[tuple[str, str]]:
    """The fields and the values that a message advises, as in "give --rows :40"."""
    suggested = []
    for name in named_fields(text, study):
        field = form_fields(study)[name]
        for found in re.finditer(rf"(?:give|use|or) {_flag_pattern(field)}", text):
            value = found["value"] or ""
            if value and not _STANDS_FOR_A_VALUE.search(value):
                suggested.append((name, value.strip('"')))
    return suggested


def for_the_form(text: str, study: str) -> str:
    """
    >>> for_the_form("a dash may mean zero or missing; give --dash zero", "losses")
    'a dash may mean zero or missing; set “Meaning of a dash” to zero'
    """
    # A message may send its reader to another study's field.
    for owner in (study, *studies()) if "--" in text else ():
        for name in named_fields(text, owner):
            text = _with_label(text, form_fields(owner)[name])
    return _OTHER_STUDY.sub(lambda found: f"the study “{study_title(found[1])}”", text)


def reword(node: Element, study: str) -> Element:
    """All but the command line that repeats the study."""
    for part in node.iter():
        if part.text and not part.text.startswith("xltail "):
            part.text = for_the_form(part.text, study)
    return node


def _flag(field: FormField) -> str:
    return "--" + field.name.replace("_", "-")


def _flag_pattern(field: FormField) -> str:
    words = [re.escape(word) + r"\b" for choice in field.choices for word in choice if word]
    return rf"{_flag(field)}(?![\w-])(?:[ =](?P<value>{'|'.join([_VALUE, *words])}))?"


def _with_label(text: str, field: FormField) -> str:
    label = f"“{field.label}”"
    if field.label in text:
        text = text.replace(f" ({_flag(field)})", "")

    def reworded(found: re.Match[str]) -> str:
        verb = found["verb"] or ""
        if found["value"] in (None, *_PLACEHOLDERS):
            return ("clear " if verb == "leave out " else verb) + label
        if verb in ("give ", "Give ", "use "):
            return f"{'Set' if verb.istitle() else 'set'} {label} to {found['value']}"
        return f"{verb}{label} set to {found['value']}"

    return re.sub(rf"(?P<verb>[Gg]ive |use |leave out )?{_flag_pattern(field)}", reworded, text)
