// What the declarations must refuse. `tsc` fails if a line after `@ts-expect-error` compiles.

import type { Subject } from "fixture";
import { bind, errors, take } from "ropeway";

const subject: Subject = take("Subject", "subject");
const sum: number = await subject.addLater(1, 2, AbortSignal.timeout(5));

// @ts-expect-error: 64 bits are a bigint
const size: number = subject.measure("text", new Uint8Array());
// @ts-expect-error: there is no such service
take("Stranger", "name");
// @ts-expect-error: it lacks `hear`
bind("Listener", "name", {});
// @ts-expect-error: there is no such variant
subject.lend({ hear() {} }, "explode");
// @ts-expect-error: it lacks `cents`
new errors.Refusal({ kind: "tooDear", item: "tea" });
// @ts-expect-error: scripts have no network
await fetch("nowhere");

// What they must allow.
const hang: Subject["hang"] = async (_tag, _listeners, signal: AbortSignal) =>
  signal.addEventListener("abort", () => console.log(hang), { once: true });

try {
  subject.refuse(sum + size);
} catch (error) {
  if (error instanceof errors.Refusal && error.detail.kind === "tooDear") console.log(error.detail.cents + 1n);
}
