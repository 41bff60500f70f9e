// What a script has without importing it.

import { AbortController, AbortSignal } from "ropeway:abort";
import { show } from "ropeway:errors";

const { native } = globalThis;
const LONGEST = 2 ** 31 - 1;

const timers = new Map();
let lastTimer = 0;

function setTimer(repeats, callback, delay, args) {
  if (typeof callback !== "function") throw new TypeError("a timer's callback must be a function");
  const wait = Math.ceil(Math.min(Math.max(Number(delay) || 0, repeats ? 1 : 0), LONGEST));
  timers.set(++lastTimer, { callback, args, interval: repeats ? wait : undefined });
  native.timer(lastTimer, wait);
  return lastTimer;
}

function clearTimer(timer) {
  if (timers.delete(timer)) native.timer(timer, undefined);
}

export function fire(timer) {
  const { callback, args, interval } = timers.get(timer);
  if (interval === undefined) timers.delete(timer);
  else native.timer(timer, interval);
  callback(...args);
}

const console = {};
for (const level of ["debug", "log", "info", "warn", "error"]) {
  console[level] = (...values) => {
    const words = values.map((it) => (typeof it === "string" ? it : show(it)));
    native.log(level, words.join(" ").toWellFormed());
  };
}

Object.assign(globalThis, {
  AbortController,
  AbortSignal,
  console,
  setTimeout: (callback, delay, ...args) => setTimer(false, callback, delay, args),
  setInterval: (callback, delay, ...args) => setTimer(true, callback, delay, args),
  clearTimeout: clearTimer,
  clearInterval: clearTimer,
});
