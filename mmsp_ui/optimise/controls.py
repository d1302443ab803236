"""The search's own controls: the chain beside the live chart, and the rest under Advanced."""

from dataclasses import fields

import streamlit as st

from mmsp_core.charts.chances import chances
from mmsp_core.model.result import METHODS, RULES, Options
from mmsp_core.solvers.monitor import cores
from mmsp_ui.run_settings import LARGEST_SEED, ask_setting, chosen_options
from mmsp_ui.state import workspace

_METHODS = {
    "caga-plus": "CAGA+",
    "caga": "CAGA, as published",
    "ga": "Genetic algorithm",
    "milp": "MILP, exact",
    "cpsat": "CP-SAT, exact",
}
_EXACT, _PUBLISHED = ("milp", "cpsat"), ("caga", "ga")
_CHANCES = {
    "k1": ("Crossover", "better"),
    "k2": ("Crossover", "worse"),
    "k3": ("Learning", "better"),
    "k4": ("Learning", "worse"),
}


def chain_text(options: Options) -> str:
    chances = ", ".join(f"{name} = {getattr(options, name):g}" for name in _CHANCES)
    return f"chain size {options.chain_size or 'automatic'}, {chances}"


def settings_text(options: Options) -> str:
    parts = [_METHODS[options.method], *[f"{options.rule} rule"] * (options.method in _PUBLISHED)]
    parts += [chain_text(options)] * (options.method not in _EXACT)
    parts += [f"{options.time_limit:,g} s"] if options.time_limit else []
    parts += [f"at most {options.generations:,} generations"] if options.generations is not None else []
    return f"Made with {', '.join(parts)}, seed {options.seed}."


def ask_chain() -> None:
    options, values = chosen_options(), workspace().values
    is_exact, is_published = options.method in _EXACT, options.method == "caga"
    with st.container(horizontal=True, vertical_alignment="center", key="chain-title"):
        st.markdown(
            f"**The search: {_METHODS[options.method]}**", width="stretch",
            help="Planning needs none of these. They count from the next run on, and on Compare too.",
        )  # fmt: skip
        st.button("Reset", type="tertiary", icon=":material/restart_alt:", on_click=_reset)
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        ask_setting(
            st.number_input, "Chain size", "chain_size", value=None, min_value=2, max_value=10_000,
            placeholder="Automatic", disabled=is_exact,
            help="How many agents (candidate schedules) sit on the ring. Empty: chosen from the book's size."
            " On a long book, each agent improves another stretch of the plan.",
        )  # fmt: skip
        st.button(
            "Back to CAGA+" if is_published else "Use the published CAGA", on_click=values.update,
            args=({"optimise.method": "caga-plus" if is_published else "caga"},),
        )  # fmt: skip
    grid = st.grid(2, min_column_width=170)
    for name, (operator, side) in _CHANCES.items():
        fading = " It falls to 0 for the best one." if side == "better" else ""
        with grid:
            ask_setting(
                st.slider, f"{name}: {operator.lower()}, {side} agents", name,
                min_value=0.0, max_value=1.0, step=0.05, disabled=is_exact,
                help=f"The chance for agents (candidate schedules) that are {side} than the mean.{fading}",
            )  # fmt: skip
    if options.method == "caga-plus":
        st.caption("In CAGA+, k1 to k4 matter little, except on large books with process rules.")
    figure = workspace().derived("optimise.chances", lambda: chances(options), options)
    st.plotly_chart(figure, key="chances", config={"staticPlot": True}, theme=None)


def _reset() -> None:
    """All but the goal and the time budget."""
    own = (field for field in fields(Options) if field.name not in ("objective", "time_limit"))
    workspace().values.update({f"optimise.{field.name}": field.default for field in own})


def ask_advanced() -> None:
    with st.grid(4, min_column_width=230, vertical_alignment="bottom"):
        method = ask_setting(
            st.selectbox, "Method", "method", options=METHODS, format_func=_METHODS.get,
            help="CAGA is the chain-based agent genetic algorithm: schedules (agents) on a ring compete, "
            "cross and learn. CAGA+ adds local search and gives the best plans. The exact methods can "
            "prove a plan optimal, but only for small books.",
        )  # fmt: skip
        exact, published = method in _EXACT, method in _PUBLISHED
        ask_setting(
            st.selectbox, "Assignment rule", "rule", options=RULES, disabled=not published,
            format_func=lambda rule: f"{rule.capitalize()} rule" if published else "Not used by this method",
            help="How CAGA and the genetic algorithm give an order its unit. The new rule looks at every "
            "idle window; the old rule takes the unit with the least changeover and processing time.",
        )  # fmt: skip
        ask_setting(
            st.number_input, "Generations", "generations", value=None, min_value=0, max_value=10**9,
            placeholder="No limit", disabled=exact,
            help="Stop after so many rounds in which every agent competes, crosses and learns, or when the "
            "time budget ends, whichever comes first.",
        )  # fmt: skip
        ask_setting(
            st.number_input, "Stop when the mean changes by less than", "stop_change",
            min_value=0.0, step=0.01, format="%g", disabled=not published,
            help="The stop rule of CAGA and the genetic algorithm, on the mean objective of all agents.",
        )  # fmt: skip
        ask_setting(
            st.number_input, "for so many generations in a row", "stop_generations",
            min_value=0, max_value=10**9, disabled=not published,
            help="A generation is one round of the search. 0 switches the stop rule off.",
        )  # fmt: skip
        ask_setting(
            st.number_input, "Seed", "seed", min_value=0, max_value=LARGEST_SEED,
            help="Starts the random choices. The same seed, cores and generations give the same schedule.",
        )  # fmt: skip
        ask_setting(
            st.number_input, "Cores", "workers", value=None, min_value=1, max_value=256,
            placeholder=f"All {cores()}", help="How many processor cores the search may use.",
        )  # fmt: skip
