// @ts-check
// JavaScript's implementation of the fixture's `Subject`. `tsc` checks it against the declarations.

import { bind, errors, flow, MutableSharedFlow, MutableStateFlow, same, scope, withSignal } from "ropeway";

/** @import { Bundle, Ending, Listener, Pet, Subject } from "fixture" */
/** @import { Flow, Scope } from "ropeway" */

/** @type {string[]} */
export const notes = [];

/** @param {string} text */
export const count = (text) => notes.filter((it) => it === text).length;

/** @param {number} milliseconds */
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/**
 * @param {AbortSignal | undefined} signal
 * @returns {Promise<never>}
 */
const cancellation = (signal) =>
  new Promise((_, reject) => {
    signal?.throwIfAborted();
    signal?.addEventListener("abort", () => reject(signal.reason));
  });

/**
 * Notes "{tag} heard" and "{tag} closed".
 * @param {string} tag
 * @returns {Pet}
 */
export const noting = (tag) => ({
  badge: { text: tag },
  legs: () => 4,
  hear: () => void notes.push(`${tag} heard`),
  close() {
    if (tag === "bomb") throw new Error("the hook blew up");
    notes.push(`${tag} closed`);
  },
});

/** @param {Ending} ending */
function end(ending) {
  if (ending === "fail") throw new Error("failed as asked");
  if (ending === "crash") throw "crashed as asked";
}

/**
 * @param {Listener[]} kept
 * @param {{ tag: string, scope: Scope }} [twin]
 * @returns {Subject}
 */
function subject(kept, twin) {
  const level = new MutableStateFlow(0);
  /** @type {MutableSharedFlow<number> | undefined} */
  let news;
  /** @type {Flow<number> | undefined} */
  let keptFlow;

  /** @param {Bundle} bundle */
  function keepBundle({ first, slots, named, numbers }) {
    keptFlow = numbers;
    if (first) kept.push(first);
    for (const slot of slots) if (slot.kind === "full") kept.push(slot.value);
    kept.push(...named.values());
  }

  return {
    ownScope: twin?.scope,
    close() {
      twin?.scope.close();
      if (twin) notes.push(`${twin.tag} twin closed`);
    },

    add: (a, b) => (a + b) | 0,
    measure: (text, bytes) => BigInt(encodeURI(text).replace(/%../g, "x").length + bytes.length),
    echo: (value) => value,
    count,
    awaitNote(note, times) {
      if (count(note) < times) throw new Error(`"${note}" was not noted ${times} times`);
    },

    lend(listener, ending) {
      listener.hear("lent");
      end(ending);
    },
    keepScoped: (listener) => void kept.push(listener),
    keepEscaping: (listener) => void kept.push(listener),
    keepLentBundle: keepBundle,
    keepScopedBundle: keepBundle,
    keepEscapingBundle: keepBundle,
    poke: () =>
      kept.map((listener) => {
        try {
          listener.hear("poke");
          return "ok";
        } catch (error) {
          return error instanceof Error ? error.message : "no error";
        }
      }),
    sumKept(signal) {
      if (!keptFlow) throw new Error("no flow is kept");
      return this.sum(keptFlow, signal);
    },
    forget() {
      keptFlow = undefined;
      for (const listener of kept.splice(0)) listener.close?.();
    },

    child: noting,
    async *children(tag) {
      try {
        for (;;) {
          notes.push(`${tag} made`);
          yield noting(tag);
        }
      } finally {
        notes.push(`${tag} stopped`);
      }
    },

    addLater: (a, b) => pause(1).then(() => a + b),
    async hang(tag, listeners, signal) {
      kept.push(...listeners);
      notes.push(`${tag} started`);
      await cancellation(signal).finally(() => notes.push(`${tag} stopped`));
    },
    relay: (tag, next, signal) => next.hang(tag, [], signal),

    async *numbers(tag, count, ending, signal) {
      notes.push(`${tag} started`);
      try {
        for (let number = 0; number < count; number++) {
          notes.push(`${tag} item`);
          yield number;
        }
        if (ending === "hang") await cancellation(signal);
        end(ending);
      } finally {
        notes.push(`${tag} stopped`);
      }
    },
    gaps: async () => flow(["a", null, "b"]),
    async sum(numbers, signal) {
      let sum = 0n;
      for await (const number of withSignal(numbers, signal)) sum += BigInt(number);
      return sum;
    },

    refuse(code) {
      if (code === 0) throw new errors.Refusal({ kind: "notToday" });
      if (code === 1) throw new errors.Refusal({ kind: "tooDear", item: "tea", cents: 250n });
      throw new errors.Refusal({ kind: "numbered", value: code });
    },
    async refuseLater(code) {
      await pause(0);
      this.refuse(code);
    },
    fail() {
      throw new TypeError("outer", { cause: new Error("inner") });
    },

    twin: (tag) => subject(kept, { tag, scope: scope() }),
    childAfter(tag, listener) {
      listener.hear("lent");
      return noting(tag);
    },
    async childLater(tag) {
      await pause(0);
      notes.push(`${tag} made`);
      return noting(tag);
    },
    firstKept: () => kept[0],
    keeps: (listener) => kept.some((it) => same(it, listener)),
    lendInBackground: async (listener) => listener.hear("lent"),

    level: () => level,
    setLevel: (value) => void (level.value = value),
    news(replay, dropOldest) {
      news?.finish();
      return (news = new MutableSharedFlow({ replay, overflow: dropOldest ? "dropOldest" : "suspend" }));
    },
    async announce(tag, first, end, signal) {
      for (let number = first; number < end; number++) {
        await news?.emit(number, signal);
        notes.push(`${tag} announced`);
      }
    },

    pet: noting,
    nameOf: (named) => named.badge.text,
  };
}

bind("Subject", "theirs", subject([]));
