// What Streamlit runs whenever the page has new data for the board. The other scripts and plotly are
// fetched from the server once, and not sent with every message.

function loadPlotly(address) {
  globalThis.boardPlotly ??= new Promise((resolve, reject) => {
    const script = globalThis.document.createElement("script");
    script.src = address;
    script.onload = () => resolve(globalThis.Plotly);
    script.onerror = reject;
    globalThis.document.head.append(script);
  });
  return globalThis.boardPlotly;
}

export default function mount({ data, parentElement, setTriggerValue }) {
  const address = (path) => new URL(path, globalThis.document.baseURI).href;
  const root = parentElement.querySelector(".board");
  const loading = Promise.all([import(address(data.script)), loadPlotly(address(data.plotly))]);
  if (!root) return; // it is only loaded ahead
  loading.then(
    ([{ Board }, plotly]) => {
      root.board ??= new Board(root, plotly, data.name);
      root.board.show(data, (request) => setTriggerValue("request", request));
    },
    () => {
      root.textContent = "The chart could not be loaded. Reload the page.";
    },
  );
}
