"""Describes the public surface, one fact on each line, in the form `subject: fact`.

Most facts are things that pixl offers, and a later release must still offer each of them. A fact
that starts with `needs` is something that the user must supply, and a subject that has been
released may gain no more of those.

At a release, `python -m tests.released.surface` adds what is new to `surface.txt`.
"""

import ast
import inspect
import re
from collections.abc import AsyncIterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import get_args, get_origin

import click
import msgspec
import structlog
import uvloop
from prometheus_client.parser import text_string_to_metric_families

import pixl
from pixl.config.settings import Settings
from pixl.console.messages import Status
from pixl.demo import stock_broker
from tests.manual.pages import commands
from tests.project import PACKAGES
from tests.venue import Venue

RECORD = Path(__file__).with_name("surface.txt")
LOG_LEVELS = "info", "warning", "error", "exception", "critical"
PROTOCOL_METHODS = "__aenter__", "__aexit__"


def broken_promises(released, present):
    """The released facts that are gone, and the new demands of subjects that were released."""
    subjects = {line.partition(": ")[0] for line in released}
    gone = {line for line in released - present if ": needs " not in line}
    demands = {line for line in present - released if ": needs " in line}
    return sorted(gone | {line for line in demands if line.partition(": ")[0] in subjects})


def python_facts(names):
    for name, value in names.items():
        subject = f"python {name}"
        yield f"{subject}: exists"
        if get_origin(value) is not None:
            yield from (f"{subject}: includes {kind.__name__}" for kind in get_args(value))
        elif not inspect.isclass(value):
            yield from _call_facts(subject, value)
        else:
            yield from _class_facts(subject, value)


def _class_facts(subject, kind):
    if issubclass(kind, Exception):
        bases = (base for base in kind.__mro__[1:] if issubclass(base, Exception))
        yield from (f"{subject}: derives from {base.__name__}" for base in bases)
    if issubclass(kind, msgspec.Struct):
        if tag := kind.__struct_config__.tag:
            yield f"{subject}: has the type {tag}"
        for field in msgspec.inspect.type_info(kind).fields:
            yield from (f"{subject}: {field.encode_name} may be {x}" for x in _kinds(field.type))
    if issubclass(kind, msgspec.Struct) or inspect.isfunction(kind.__init__):
        yield from _call_facts(subject, kind)
    for name in dir(kind):
        if not name.startswith("_") or name in PROTOCOL_METHODS:
            if isinstance(member := getattr(kind, name), property):
                yield f"{subject}: has the attribute {name}"
            elif inspect.isfunction(member):
                yield from _call_facts(f"{subject}.{name}", member)
    if inspect.isfunction(kind.__init__):
        for name in re.findall(r"self\.([a-z]\w*)\b[^=\n]*= ", inspect.getsource(kind.__init__)):
            yield f"{subject}: has the attribute {name}"


def _call_facts(subject, function):
    if inspect.iscoroutinefunction(function):
        yield f"{subject}: is awaited"
    elif get_origin(inspect.signature(function).return_annotation) is AsyncIterator:
        yield f"{subject}: is iterated"
    else:
        yield f"{subject}: is called"
    parameters = [
        one for one in inspect.signature(function).parameters.values() if one.name != "self"
    ]
    for place, one in enumerate(parameters, 1):
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            continue
        how = "keyword" if one.kind is one.KEYWORD_ONLY else f"argument {place}"
        yield f"{subject}: {how} is {one.name}"
        if one.default is one.empty:
            yield f"{subject}: needs {one.name}"
        else:
            yield f"{subject}: {one.name} defaults to {one.default!r}"


def _kinds(info):
    """The kinds of value that a field takes, with each word of a fixed choice by itself."""
    match info:
        case msgspec.inspect.UnionType(types=types):
            return [kind for one in types for kind in _kinds(one)]
        case msgspec.inspect.LiteralType(values=values):
            return list(map(repr, values))
        case msgspec.inspect.CollectionType(item_type=item):
            return [f"a list of {kind}" for kind in _kinds(item)]
    return [type(info).__name__.removesuffix("Type").lower()]


def command_facts(named):
    for name, command in named.items():
        subject = f"command {name}"
        yield f"{subject}: exists"
        arguments = [one for one in command.params if isinstance(one, click.Argument)]
        for one in command.params:
            names = one.opts if isinstance(one, click.Option) else []
            title = names[0] if names else f"argument {arguments.index(one) + 1}"
            form = "flag" if getattr(one, "is_flag", False) else "option"
            yield from (f"{subject}: has the {form} {each}" for each in names)
            if not names:
                yield f"{subject}: takes {title}"
            if one.required:
                yield f"{subject}: needs {title}"
            if one.multiple or one.nargs < 0:
                yield f"{subject}: {title} may be repeated"
            if one.envvar:
                yield f"{subject}: {title} may come from {one.envvar}"
            if type(one.default) in (int, float, str):
                yield f"{subject}: {title} defaults to {one.default!r}"
            for choice in getattr(one.type, "choices", ()):
                yield f"{subject}: {title} may be {choice}"


def setting_facts(info, table="top level"):
    for field in info.fields:
        subject, name = f"settings {table}", field.encode_name
        yield from (f"{subject}: {name} may be {kind}" for kind in _kinds(field.type))
        if field.required:
            yield f"{subject}: needs {name}"
        elif field.default is not msgspec.NODEFAULT:
            yield f"{subject}: {name} defaults to {field.default!r}"
        inner = getattr(field.type, "item_type", field.type)
        for one in getattr(inner, "types", [inner]):
            if isinstance(one, msgspec.inspect.StructType):
                yield from setting_facts(one, f"[{name}]")


def metric_facts(texts):
    for text in texts:
        for family in text_string_to_metric_families(text):
            if family.name.startswith("pixl_"):
                yield f"metric {family.name}: is a {family.type}"
                for label, value in (x for one in family.samples for x in one.labels.items()):
                    if label != "le":
                        yield f"metric {family.name}: has {label}={value}"


def logged_events():
    """Each log line that the source can write, as its level and its event's name."""
    for package in PACKAGES:
        for path in package.rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text())):
                match node:
                    case ast.Call(ast.Attribute(log, level), [event, *_]) if level in LOG_LEVELS:
                        if "log" in ast.unparse(log):
                            assert isinstance(event, ast.Constant), f"{path}:{node.lineno}"
                            yield level, event.value


def fix_facts(dictionary):
    """What a FIX engine may send, and what it must send."""
    for tag, field in dictionary.fields.items():
        yield from (f"fix tag {tag}: may be {value}" for value in field.values or ["any value"])
    for kind, (_, body, _) in dictionary.messages.items():
        yield from _layout_facts(f"fix 35={kind}", body)
    yield from _layout_facts("fix header", dictionary.header)


def _layout_facts(subject, layout):
    yield from (f"{subject}: needs {tag}" for tag in layout.required)
    for tag, entries in layout.tags.items():
        yield f"{subject}: takes {tag}"
        if entries is not None:
            yield from _layout_facts(f"{subject} group {tag}", entries)


def present_surface(metric_texts):
    programs = commands() | {"python -m pixl.demo.stock_broker": stock_broker.main}
    return {
        *python_facts({name: getattr(pixl, name) for name in pixl.__all__}),
        *command_facts(programs),
        *(f"output pixl ctl status --json: has {name}" for name in Status.__struct_encode_fields__),
        *setting_facts(msgspec.inspect.type_info(Settings)),
        *metric_facts(metric_texts),
        *(f"log {event}: has the level {level}" for level, event in logged_events()),
    }


def released_surface():
    return set(RECORD.read_text().splitlines())


async def record(scratch):
    await (venue := Venue(scratch)).start()
    present = present_surface(await venue.every_metric())
    await venue.close()
    if RECORD.exists():
        assert broken_promises(released_surface(), present) == []
    RECORD.write_text("".join(f"{line}\n" for line in sorted(present)))


if __name__ == "__main__":
    with TemporaryDirectory() as folder, structlog.testing.capture_logs():
        uvloop.run(record(Path(folder)))
