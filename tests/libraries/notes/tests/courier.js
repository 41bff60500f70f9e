import { bind, defaults, discriminant, take } from "ropeway";

const rust = take("Courier", "rust");
const said = [];

bind("Courier", "script", {
  attachment: (attachment) => (attachment.author === "liar" ? { ...attachment, id: "0011" } : attachment),
  pack: async (parcel) => parcel,
  label: (path, ids, title) => `${path} ${ids.join()} ${title}`,
});
bind("Dial", "dial", { level: 4, caption: "bass" });

const { id, server, chunk, page, label } = rust.upload({ name: "plan.txt" });
said.push(`${id} ${server} ${chunk} ${page} ${label}`, `${defaults("Upload").label}`);
said.push(`${rust.pair([id.toUpperCase(), 2 ** 53 - 1])}`);
for (const pair of [["0011", 1], [id, -1], [id, 2 ** 53], [id]]) {
  try {
    rust.pair(pair);
  } catch (error) {
    said.push(`${error.kind}: ${error.message}`);
  }
}

const dial = take("Dial", "rust dial");
dial.level = 7;
dial.caption += "treble";
said.push(`${dial.level} ${dial.caption}`);
said.push(`${discriminant("Urgency", "high")} ${discriminant("Mask", "everything")}`);

export default said;
