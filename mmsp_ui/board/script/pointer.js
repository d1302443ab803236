// The mouse and touch: pointing, choosing, dragging a batch, panning and the wheel.

import { Carry } from "./carry.js";
import { batchAt, textAt } from "./hover.js";

const CLICK = 4; // pixels that a click may stray
const EDGE = 24; // pixels; a batch that is held so near an edge scrolls the board
const LINE = 16; // pixels, for a wheel that counts in lines

export function followPointer(board) {
  const { frame, view } = board;
  let press = null;

  function aim() {
    board.carry?.moveTo(Math.round(view.rowAt(press.last.y)), view.timeAt(press.last.x));
  }

  function scrollAtEdges() {
    if (!press || !board.carry) return;
    const beyond = (at, size, edge) =>
      Math.max(Math.min(at - edge, 0), -40) + Math.min(Math.max(at - size + edge, 0), 40);
    const [across, down] = [beyond(press.last.x, view.width, EDGE), beyond(press.last.y, view.height, 0)];
    if (across) view.pan(across / 3);
    if (down) view.scrollTo(view.top + down / 3);
    if (across || down) aim();
    globalThis.requestAnimationFrame(scrollAtEdges);
  }

  frame.window.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || board.carry?.isDropped) return;
    board.carry?.end();
    const point = frame.pointOf(event);
    press = { first: point, last: point, batch: batchAt(board, point), hasMoved: false };
    frame.window.setPointerCapture(event.pointerId);
    frame.root.focus({ preventScroll: true, focusVisible: false });
    frame.help.open = false;
    board.refuse("");
    if (press.batch) board.choose(press.batch);
  });

  frame.window.addEventListener("pointermove", (event) => {
    const point = frame.pointOf(event);
    if (!press) {
      frame.window.classList.toggle("on-batch", Boolean(batchAt(board, point)));
      if (!board.carry && !board.isRefusing) frame.tell(textAt(board, point), point);
      return;
    }
    if (!press.hasMoved) {
      if (Math.hypot(point.x - press.first.x, point.y - press.first.y) < CLICK) return;
      press.hasMoved = true;
      const batch = board.movable && board.scene.batch(press.batch?.key);
      board.isPanning = !batch;
      if (!board.isPanning) {
        board.hold(new Carry(board, batch, view.timeAt(press.first.x) - batch.start));
        globalThis.requestAnimationFrame(scrollAtEdges);
      }
    }
    if (board.isPanning) {
      view.pan(press.last.x - point.x);
      view.scrollTo(view.top + press.last.y - point.y);
    }
    press.last = point;
    aim();
  });

  function release(event) {
    if (!press) return;
    if (event.type === "pointercancel") board.carry?.putBack();
    else if (board.carry) board.carry.drop();
    else if (!press.hasMoved && !press.batch) board.choose(null);
    press = null;
    board.isPanning = false;
  }

  frame.window.addEventListener("pointerup", release);
  frame.window.addEventListener("pointercancel", release);
  frame.window.addEventListener("pointerleave", () => board.carry || board.isRefusing || frame.tell(""));

  frame.window.addEventListener("wheel", (event) => {
    event.preventDefault();
    const [across, down] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? LINE : 1));
    if (event.shiftKey || Math.abs(across) > Math.abs(down)) view.pan(across || down);
    else view.zoom(Math.exp(down * (event.ctrlKey ? 0.008 : 0.002)), frame.pointOf(event).x);
    if (press) aim();
    else frame.tell("");
  }, { passive: false });

  frame.names.addEventListener("scroll", () => {
    if (Math.abs(frame.names.scrollTop - view.top) >= 1 && !board.isPanning) {
      view.scrollTo(frame.names.scrollTop);
    }
  });
}
