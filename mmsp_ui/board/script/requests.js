// What the board asks of the server. One request goes at a time, since Streamlit may merge those that overlap.
// The server repeats a request's id in the data that answers it.

const PATIENCE = 60_000; // milliseconds, after which an answer is given up

export class Requests {
  trigger = null;
  #waiting = [];
  #sent = null;
  #timer = 0;

  get isIdle() {
    return !this.#sent;
  }

  // `answered` is given the refusal, or nothing. Of several choices in a row, only the last matters.
  send(request, answered) {
    if (request.kind === "choose" && this.#waiting.at(-1)?.request.kind === "choose") {
      const earlier = this.#waiting.pop().request;
      request.trace ||= earlier.trace && request.key !== null;
    }
    this.#waiting.push({ request: { ...request, id: `${Date.now()} ${Math.random()}` }, answered });
    if (!this.#sent) this.#next();
  }

  receive(answer) {
    if (this.#sent && answer?.id === this.#sent.request.id) this.#finish(answer.refusal);
  }

  #finish(refusal) {
    clearTimeout(this.#timer);
    this.#sent.answered?.(refusal);
    this.#next();
  }

  #next() {
    this.#sent = this.#waiting.shift() ?? null;
    if (!this.#sent) return;
    this.trigger(this.#sent.request);
    this.#timer = setTimeout(() => this.#finish("The dashboard does not answer\nReload the page."), PATIENCE);
  }
}
