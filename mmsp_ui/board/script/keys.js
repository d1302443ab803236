// The keyboard: all that the mouse can do, and Undo and Redo. board.html lists the keys for the planner.

import { Carry } from "./carry.js";
import { middle, nearest } from "./scene.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const ZOOMS = { "+": 0.7, "=": 0.7, "-": 1 / 0.7 };
const HAVE_OWN_KEYS =
  "input:not([type=checkbox]), textarea, canvas, [role=dialog], [role=listbox], [role=slider]";
const HAVE_OWN_ARROWS = "[role=tab], [role=radio], [role=radiogroup], [role=toolbar]";

export function followKeys(board) {
  const { root, search } = board.frame;

  function listen(event) {
    if (!root.isConnected) return globalThis.document.removeEventListener("keydown", listen);
    const isOutside = !root.contains(event.target);
    if (event.target.closest(HAVE_OWN_KEYS) || event.altKey || (isOutside && !board.movable)) return;
    if (event.key in ARROWS && isOutside && (!board.chosen || event.target.closest(HAVE_OWN_ARROWS))) return;
    const act = event.ctrlKey || event.metaKey ? history(board, event) : action(board, event);
    if (act) {
      event.preventDefault();
      act();
    }
  }

  function find(event) {
    if (event.key === "Escape") return root.focus();
    const isPicked = event.type === "input" &&
      (!event.inputType || event.inputType === "insertReplacementText");
    if (event.key !== "Enter" && !isPicked) return;
    const batch = board.scene.search(search.value);
    if (!batch) {
      return board.refuse(`No order in view has “${search.value}” in its name or product`, { x: 0, y: -20 });
    }
    search.value = "";
    root.focus({ preventScroll: true });
    board.visit(batch, true);
  }

  globalThis.document.addEventListener("keydown", listen);
  search.addEventListener("keydown", find);
  search.addEventListener("input", find);
}

function history(board, event) {
  const kind = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key.toLowerCase()];
  return kind && board.movable && !board.carry && (() => board.ask({ kind }));
}

function action(board, { key, shiftKey }) {
  const { carry, view } = board;
  if (carry?.isDropped) return null;
  if (key === "Escape") return () => (carry ? carry.putBack() : board.choose(null));
  if (key === "Enter") return carry && (() => carry.drop());
  if (key === "/") return () => board.frame.search.focus();
  if (key in ZOOMS) return () => view.zoom(ZOOMS[key], board.batch ? view.x(middle(board.batch)) : undefined);
  if (!(key in ARROWS)) return null;
  return () => {
    if (!carry && shiftKey && board.batch && board.movable) board.hold(new Carry(board, board.batch));
    if (board.carry) board.carry.step(...ARROWS[key]);
    else board.visit(neighbour(board, ...ARROWS[key]));
  };
}

// Along its row, or the nearest in time in the next row that has any. Without a choice, the first in view.
function neighbour({ scene, view, batch }, across, down) {
  if (!batch) return scene.batches.find((other) => other.end > view.from) ?? scene.batches.at(-1);
  if (across) return scene.inRow[batch.row][scene.inRow[batch.row].indexOf(batch) + across];
  const rows = scene.inRow.filter((row, at) => (at - batch.row) * down > 0 && row.length);
  return nearest(rows.at(down > 0 ? 0 : -1) ?? [], (other) => Math.abs(middle(other) - middle(batch)));
}
