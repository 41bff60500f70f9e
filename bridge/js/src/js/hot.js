// The hot flows that a script makes.

import { until, whenAborted } from "ropeway:abort";

export const END = Object.freeze({ done: true, value: undefined });

/** The method that starts a collection, given a signal or none. */
export const start = Symbol("start");

export class Iterable {
  [Symbol.asyncIterator]() {
    return this[start]();
  }
}

/** A queue whose two ends take constant time. An array's `shift` moves all the rest. */
class Line {
  #front = [];
  #back;

  constructor(items = []) {
    this.#back = items;
  }

  get length() {
    return this.#front.length + this.#back.length;
  }

  get all() {
    return [...this.#front.toReversed(), ...this.#back];
  }

  /** Adds an item, and drops the oldest if there are then more than `most`. */
  push(item, most) {
    this.#back.push(item);
    if (this.length > most) this.shift();
  }

  shift() {
    if (this.#front.length === 0) [this.#front, this.#back] = [this.#back.reverse(), []];
    return this.#front.pop();
  }
}

/** A hot stream of items, for any number of collectors. */
export class MutableSharedFlow extends Iterable {
  #replay;
  #capacity;
  #dropsOldest;
  #cache = new Line();
  #queues = new Set();
  /** The collectors that wait for an item. */
  #waiters = new Set();
  /** The emitters that wait for room, in order. */
  #emitters = new Set();
  #isFinished = false;

  constructor({ replay = 0, extraBuffer = 0, overflow = "suspend" } = {}) {
    super();
    if (![replay, extraBuffer].every((it) => Number.isSafeInteger(it) && it >= 0)) {
      throw new RangeError("`replay` and `extraBuffer` must be counts");
    }
    if (overflow !== "suspend" && overflow !== "dropOldest") {
      throw new RangeError('`overflow` must be "suspend" or "dropOldest"');
    }
    [this.#replay, this.#capacity] = [replay, Math.max(replay + extraBuffer, 1)];
    this.#dropsOldest = overflow === "dropOldest";
  }

  get replayCache() {
    return this.#cache.all;
  }

  async #change(signal) {
    let waiter;
    await until(signal, (it) => this.#waiters.add((waiter = it))).finally(() => this.#waiters.delete(waiter));
  }

  #changed() {
    this.#waiters.forEach((resolve) => resolve());
  }

  /** Sends the items of those first in line, as far as there is room. So there is none while any waits. */
  #letIn() {
    for (const emitter of this.#emitters) {
      if (!this.tryEmit(emitter.item)) return;
      this.#emitters.delete(emitter);
      emitter.resolve();
    }
  }

  tryEmit(item) {
    const queues = [...this.#queues];
    if (!this.#dropsOldest && queues.some((it) => it.length >= this.#capacity)) return false;
    this.#cache.push(item, this.#replay);
    for (const queue of queues) queue.push(item, this.#capacity);
    this.#changed();
    return true;
  }

  async emit(item, signal) {
    if (this.tryEmit(item)) return;
    const emitter = { item, resolve: undefined };
    this.#emitters.add(emitter);
    const unlisten = whenAborted(signal, () => this.#emitters.delete(emitter));
    await until(signal, (resolve) => (emitter.resolve = resolve)).finally(unlisten);
  }

  /** Collectors end, once they have had their items. */
  finish() {
    this.#isFinished = true;
    this.#changed();
  }

  [start](signal) {
    const queue = new Line(this.replayCache);
    const leave = () => {
      this.#queues.delete(queue);
      this.#letIn();
      this.#changed();
    };
    this.#queues.add(queue);
    const unlisten = whenAborted(signal, leave);
    const end = async () => {
      unlisten();
      leave();
      return END;
    };
    const next = async () => {
      while (this.#queues.has(queue) && queue.length === 0 && !this.#isFinished) await this.#change(signal);
      signal?.throwIfAborted();
      if (!this.#queues.has(queue) || queue.length === 0) return end();
      const value = queue.shift();
      this.#letIn();
      return { done: false, value };
    };
    return { next, return: end, [Symbol.asyncIterator]() { return this; } };
  }
}

/** Gives the shared flow of a state's readings, each a version and a value. */
let readingsOf;

/** A value that changes. */
export class MutableStateFlow extends Iterable {
  #readings = new MutableSharedFlow({ replay: 1, overflow: "dropOldest" });

  static {
    readingsOf = (state) => state.#readings;
  }

  constructor(value) {
    super();
    this.#readings.tryEmit([1n, value]);
  }

  get value() {
    return this.#readings.replayCache[0][1];
  }

  set value(value) {
    const [[version, old]] = this.#readings.replayCache;
    if (!Object.is(value, old)) this.#readings.tryEmit([version + 1n, value]);
  }

  finish() {
    this.#readings.finish();
  }

  [start](signal) {
    const readings = this.#readings[start](signal);
    let previous;
    const next = async () => {
      let it = await readings.next();
      while (previous && !it.done && Object.is(it.value[1], previous.value)) it = await readings.next();
      return (previous = it.done ? it : { done: false, value: it.value[1] });
    };
    return { ...readings, next };
  }
}

/** What a new collector of a shared flow would get first; or a state's reading, unless its version is `known`. */
export function currentOf(flow, known) {
  if (known === undefined) return flow.replayCache;
  return readingsOf(flow).replayCache.find(([version]) => version !== known);
}

/** An item at once, and one after each change of a state. */
export function changesOf(state, signal) {
  const readings = readingsOf(state)[start](signal);
  const next = () => readings.next().then((it) => (it.done ? it : { done: false, value: 0 }));
  return { ...readings, next };
}
