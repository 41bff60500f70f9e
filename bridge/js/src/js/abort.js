// As much of the web's AbortSignal as cancellation needs.

import { cancelled } from "ropeway:errors";

let abortSignal;
let follow;

/** Clears the timer of a timeout that nobody can hear of. */
const timeouts = new FinalizationRegistry((timer) => clearTimeout(timer));

function check(signal) {
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    throw new TypeError("what follows the last argument must be an AbortSignal");
  }
}

function expire(weak, reason) {
  const signal = weak.deref();
  if (signal) abortSignal(signal, reason);
}

export class AbortSignal {
  #aborted = false;
  #reason;
  #onabort = null;
  /** Listeners, and among them its followers: weak references to functions and derived signals. */
  #listeners = new Set();
  #followers;
  #pruneAt = 8;
  /** What a derived signal follows, and the functions that stop that. */
  #sources;
  #stops;
  /** The derived signals that it keeps alive, because someone listens to them. */
  #heard;

  /** The source of all timeouts. */
  static #clock = new AbortSignal();

  static {
    abortSignal = (signal, reason = cancelled()) => {
      if (signal.#aborted) return;
      [signal.#aborted, signal.#reason] = [true, reason];
      const event = { type: "abort", target: signal };
      const listeners = [signal.#onabort, ...signal.#listeners];
      for (const listener of listeners.map((it) => (signal.#followers?.has(it) ? it.deref() : it))) {
        try {
          if (listener instanceof AbortSignal) abortSignal(listener, reason);
          else listener?.call(signal, event);
        } catch (error) {
          // The others must still hear, and this is as uncaught as a timer's.
          Promise.reject(error);
        }
      }
      signal.#listeners.clear();
      signal.#stops?.forEach((stop) => stop());
      signal.#tellSources();
      signal.#followers = signal.#sources = signal.#stops = signal.#heard = undefined;
    };

    follow = (signal, follower) => {
      const [weak, followers] = [new WeakRef(follower), (signal.#followers ??= new Set())];
      const remove = (it) => followers.delete(it) && signal.#listeners.delete(it);
      // Not by a finalizer, which would have to wait for the end of a loop.
      if (followers.size >= signal.#pruneAt) {
        for (const it of followers) if (!it.deref()) remove(it);
        signal.#pruneAt = 2 * followers.size + 8;
      }
      signal.#listeners.add(weak);
      followers.add(weak);
      return remove.bind(undefined, weak);
    };
  }

  /** Has its sources hold it for just as long as its abort would be heard. */
  #tellSources() {
    if (!this.#sources) return;
    const hasListener = this.#listeners.size > (this.#followers?.size ?? 0);
    const isHeard = !this.#aborted && Boolean(hasListener || this.#onabort || this.#heard?.size);
    for (const source of this.#sources) {
      if (isHeard === Boolean(source.#heard?.has(this))) continue;
      if (isHeard) (source.#heard ??= new Set()).add(this);
      else source.#heard.delete(this);
      source.#tellSources();
    }
  }

  static abort(reason) {
    const signal = new AbortSignal();
    abortSignal(signal, reason);
    return signal;
  }

  static timeout(milliseconds) {
    const signal = new AbortSignal();
    const reason = Object.assign(new Error("the time has run out"), { name: "TimeoutError" });
    signal.#sources = [AbortSignal.#clock];
    timeouts.register(signal, setTimeout(expire, milliseconds, new WeakRef(signal), reason));
    return signal;
  }

  static any(signals) {
    const sources = Array.from(signals).filter((it) => it !== undefined);
    sources.forEach(check);
    const aborted = sources.find((it) => it.#aborted);
    if (aborted) return AbortSignal.abort(aborted.#reason);
    const any = new AbortSignal();
    [any.#sources, any.#stops] = [sources, []];
    for (const source of sources) any.#stops.push(follow(source, any));
    return any;
  }

  get onabort() {
    return this.#onabort;
  }

  set onabort(listener) {
    this.#onabort = listener;
    this.#tellSources();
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
    this.#tellSources();
  }

  removeEventListener(type, listener) {
    if (type === "abort") this.#listeners.delete(listener);
    this.#tellSources();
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
  check(signal);
  if (signal?.aborted) listener();
  signal?.addEventListener("abort", listener);
  return () => signal?.removeEventListener("abort", listener);
}

/** As `whenAborted`, but it also stops waiting when nothing holds the function that it gives. */
export function whenAbortedWeakly(signal, listener) {
  check(signal);
  if (!signal || signal.aborted) return whenAborted(signal, listener);
  // A bound function holds its arguments.
  return follow(signal, listener).bind(undefined, listener);
}

/** Waits until what `start` is given has been called, or `signal` is aborted: then `leave` is given it. */
export function until(signal, start, leave) {
  let stop;
  const waiting = new Promise((resolve, reject) => {
    check(signal);
    start(resolve);
    stop = whenAborted(signal, () => {
      reject(signal.reason);
      leave?.(resolve);
    });
  });
  return signal ? waiting.finally(() => stop?.()) : waiting;
}
