// The everyday types in the declarations. `tsc` fails if a line after `@ts-expect-error` compiles.

import type { Courier, Dial, Player } from "notes";
import { defaults, discriminant } from "ropeway";

declare const courier: Courier, dial: Dial, player: Player;

const { id, chunk } = courier.upload({ ...defaults("Upload"), name: "plan.txt" });
const [sameId, size]: [string, number] = courier.pair([id, chunk]);
const mask: bigint = discriminant("Mask", "everything");
dial.level = player.volume = discriminant("Urgency", "high");
console.log(sameId, size, mask);

// @ts-expect-error: `name` has no default
courier.upload(defaults("Upload"));
// @ts-expect-error: a pair has two items
courier.pair([id]);
// @ts-expect-error: there is no such variant
discriminant("Urgency", "idle");
