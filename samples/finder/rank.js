// @ts-check
// Shows the ten shortest matches that are not comments. Edit it while the sample runs with `--watch`.

import { bind, withSignal } from "ropeway";

bind("Ranker", "ranker", {
  async *rank(matches, signal) {
    const found = [];
    for await (const match of withSignal(matches, signal)) {
      if (!match.text.trimStart().startsWith("//")) found.push(match);
    }
    yield* found.sort((a, b) => a.text.length - b.text.length).slice(0, 10);
  },
});
