// What Rust calls.

export { bridgeError, brief, declaredError, describe, detailOf } from "ropeway:errors";
export { isEqual, remoteFlow } from "ropeway:flows";
export { fire } from "ropeway:globals";
export { proxy, wake } from "ropeway:proxies";
export { abort, begin, has, invoke, own, release, send } from "ropeway:serve";

export const date = (milliseconds) => new Date(milliseconds);

export const timeOf = (value) => (value instanceof Date && !isNaN(+value) ? +value : undefined);

/** A Map's keys and values alternate in `items`. */
export function gather(kind, items) {
  const made = kind === "Set" ? new Set(items) : new Map();
  for (let i = 0; made instanceof Map && i < items.length; i += 2) made.set(items[i], items[i + 1]);
  return [made, made.size];
}

export function spread(kind, value) {
  if (kind === "Set") return value instanceof Set ? [...value] : undefined;
  return value instanceof Map ? [...value].flat() : undefined;
}
