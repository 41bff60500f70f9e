// As much of the web's AbortSignal as cancellation needs.

import { cancelled } from "ropeway:errors";

let abortSignal;

export class AbortSignal {
  #aborted = false;
  #reason;
  #listeners = new Set();
  onabort = null;

  static {
    abortSignal = (signal, reason = cancelled()) => {
      if (signal.#aborted) return;
      [signal.#aborted, signal.#reason] = [true, reason];
      const event = { type: "abort", target: signal };
      for (const listener of [signal.onabort, ...signal.#listeners]) {
        try {
          listener?.call(signal, event);
        } catch (error) {
          // The others must still hear, and this is as uncaught as a timer's.
          Promise.reject(error);
        }
      }
      signal.#listeners.clear();
    };
  }

  static abort(reason) {
    const signal = new AbortSignal();
    abortSignal(signal, reason);
    return signal;
  }

  static timeout(milliseconds) {
    const signal = new AbortSignal();
    const reason = Object.assign(new Error("the time has run out"), { name: "TimeoutError" });
    setTimeout(abortSignal, milliseconds, signal, reason);
    return signal;
  }

  static any(signals) {
    const any = new AbortSignal();
    const stops = Array.from(signals, (it) => whenAborted(it, () => abortSignal(any, it.reason)));
    whenAborted(any, () => stops.forEach((stop) => stop()));
    return any;
  }

  get aborted() {
    return this.#aborted;
  }

  get reason() {
    return this.#reason;
  }

  throwIfAborted() {
    if (this.#aborted) throw this.#reason;
  }

  addEventListener(type, listener) {
    if (type === "abort" && !this.#aborted) this.#listeners.add(listener);
  }

  removeEventListener(type, listener) {
    if (type === "abort") this.#listeners.delete(listener);
  }
}

export class AbortController {
  signal = new AbortSignal();

  abort(reason) {
    abortSignal(this.signal, reason);
  }
}

/** Runs `listener` once `signal`, if there is one, is aborted. Gives a function that stops waiting. */
export function whenAborted(signal, listener) {
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    throw new TypeError("what follows the last argument must be an AbortSignal");
  }
  if (signal?.aborted) listener();
  signal?.addEventListener("abort", listener);
  return () => signal?.removeEventListener("abort", listener);
}

/** Waits until what `start` is given has been called, or `signal` is aborted. */
export function until(signal, start) {
  let stop;
  const waiting = new Promise((resolve, reject) => {
    stop = whenAborted(signal, () => reject(signal.reason));
    start(resolve);
  });
  return signal ? waiting.finally(() => stop?.()) : waiting;
}
