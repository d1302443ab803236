"""Widgets that show a part of the draft, and report each change to it."""

import zlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import streamlit as st


def _keyed(key: str, value: object) -> str:
    """A widget starts afresh when its value is changed from elsewhere, as by a suggestion."""
    return f"{key}-{zlib.crc32(repr(value).encode()):x}"


def choice(
    label: str,
    options: Mapping[Any, str],
    value: Any,
    take: Callable[[Any], None],
    key: str,
    **arguments: Any,
) -> None:
    """`options` has the words for each value."""
    key, values = _keyed(key, (value, [*options.items()])), list(options)

    def report() -> None:
        take(st.session_state.pop(key))

    index = values.index(value) if value in options else None
    st.selectbox(label, values, index, options.__getitem__, key, on_change=report, **arguments)


def choices(
    label: str, options: Sequence[str], values: Sequence[str], take: Callable[[list[str]], None], key: str
) -> None:
    key, chosen = _keyed(key, options), [value for value in values if value in options]
    st.multiselect(label, options, chosen, key=key, on_change=lambda: take(st.session_state[key]))


def text(label: str, value: str, take: Callable[[str], None], key: str, **arguments: Any) -> None:
    key = _keyed(key, value)
    st.text_input(label, value, key=key, on_change=lambda: take(st.session_state.pop(key)), **arguments)
