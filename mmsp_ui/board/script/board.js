// The planning board: it holds what is shown, chosen and carried, and ties the other scripts together.

import { Chart } from "./chart.js";
import { Frame } from "./frame.js";
import { describe } from "./hover.js";
import { followKeys } from "./keys.js";
import { followPointer } from "./pointer.js";
import { Requests } from "./requests.js";
import { idOf, middle, Scene } from "./scene.js";
import { Viewport } from "./viewport.js";

const REFUSAL = 4000; // milliseconds for which it stands at the pointer

export class Board {
  scene = null;
  focus = null; // what the server adds for the chosen batch
  chosen = null; // a key. It is ahead of the focus until the server has answered.
  carry = null;
  movable = false;
  locked = ""; // why nothing can be moved just now
  isPanning = false;
  requests = new Requests();
  #refusal = 0;
  #ink = "";

  constructor(root, plotly, name) {
    this.frame = new Frame(root);
    this.chart = new Chart(this, plotly);
    this.view = new Viewport(name, () => this.chart.refresh());
    followPointer(this);
    followKeys(this);
    for (const button of root.querySelectorAll("button[value]")) {
      button.addEventListener("click", () => this.#press(button.value));
    }
    const fit = () => (root.isConnected ? this.#fit() : removeEventListener("resize", fit));
    addEventListener("resize", fit);
    new globalThis.ResizeObserver(fit).observe(this.frame.window);
  }

  get batch() {
    return this.scene.batch(this.chosen);
  }

  get isRefusing() {
    return Boolean(this.#refusal);
  }

  show({ scene, focus, answer, movable, locked }, trigger) {
    const isFirst = !this.scene;
    const isSame = scene === this.scene?.text && JSON.stringify(focus) === JSON.stringify(this.focus);
    Object.assign(this, { focus: isSame ? this.focus : focus, movable, locked });
    this.frame.root.classList.toggle("movable", movable);
    if (scene !== this.scene?.text) {
      this.scene = new Scene(scene);
      this.view.adopt(this.scene);
      this.frame.list(this.scene);
      this.carry?.carryOn();
    }
    this.#fit(!isSame);
    this.requests.trigger = trigger;
    this.requests.receive(answer);
    if (this.requests.isIdle && idOf(focus.key) !== idOf(this.chosen)) {
      this.chosen = focus.key;
      this.chart.refresh(true);
      if (this.batch && !isFirst) this.view.reveal(this.batch);
    }
  }

  #fit(isStale = false) {
    if (!this.scene) return;
    const look = () => [this.view.width, this.view.height, this.view.rowHeight].join();
    const before = look();
    this.frame.fit(this.view, this.scene);
    this.chart.refresh(isStale || look() !== before || this.frame.ink !== this.#ink);
    this.#ink = this.frame.ink;
  }

  // `data-state` tells a test or a benchmark when the answer is on the screen.
  drawn(isAnew) {
    if (isAnew) {
      this.frame.showLegend(this.scene, this.view, this.carry ? this.carry.layers : this.focus.layers);
    }
    this.frame.root.dataset.state = this.requests.isIdle ? "ready" : "busy";
  }

  ask(request, answered) {
    this.frame.root.dataset.state = "busy";
    this.requests.send(request, answered);
  }

  // On a board that only shows, a choice is there to trace its order.
  choose(batch, trace = !this.movable) {
    const key = batch?.key ?? null;
    if (idOf(key) === idOf(this.chosen) && (!trace || this.focus.traced)) return;
    this.chosen = key;
    this.ask({ kind: "choose", key, trace });
    this.chart.refresh(true);
  }

  // By the keys, which cannot point.
  visit(batch, trace) {
    if (!batch) return;
    this.refuse("");
    this.choose(batch, trace);
    this.view.reveal(batch);
    this.frame.say(describe(batch, this.scene));
  }

  hold(carry) {
    this.carry = carry;
    this.frame.root.classList.toggle("carrying", Boolean(carry));
    this.chart.refresh(true);
  }

  // Without a text, the last refusal goes away.
  refuse(text, point) {
    clearTimeout(this.#refusal);
    this.#refusal = text ? setTimeout(() => this.refuse(""), REFUSAL) : 0;
    if (!this.carry) this.frame.tell(text, point, true);
    this.frame.say(text);
  }

  #press(name) {
    const { view, batch, scene } = this;
    const interests = [batch && middle(batch), scene.now].filter(Number.isFinite).map(view.x);
    const centre = interests.find((x) => x > 0 && x < view.width) ?? view.width / 2;
    if (name === "Picture") this.chart.download();
    else if (name === "In" || name === "Out") view.zoom(name === "In" ? 0.6 : 1 / 0.6, centre);
    else view.show(name, view.timeAt(centre));
  }
}
