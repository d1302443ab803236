// Streamlit adds a step to the browser's history whenever it writes the tab's name into the address, so Back
// would need several presses to leave a page. A step that stays on the page replaces the last one instead.

if (!Object.hasOwn(globalThis.history, "pushState")) {
  const { history } = globalThis;
  const push = history.pushState.bind(history);
  history.pushState = (state, title, address) => {
    const isSamePage = new URL(address, location.href).pathname === location.pathname;
    if (isSamePage) history.replaceState(state, title, address);
    else push(state, title, address);
  };
}
