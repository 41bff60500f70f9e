import { errors, same, take } from "ropeway";

const said = [];
const desk = take("Desk", "desk");
const client = desk.client();
const document = client.create("Plan");
client.save(document);
said.push(`${client.user} ${document.title} ${same(document, client.document(0))}`);

try {
  client.save({ title: "Forged" });
} catch (error) {
  said.push(error.kind);
}
try {
  for await (const note of client.search("")) said.push(note.title);
} catch (error) {
  said.push(error.detail.kind);
}
await client.sync().catch(({ detail }) => said.push(`${detail.value.message} ${detail.value instanceof errors.SyncError}`));

function score(text) {
  if (text === "fail") throw new Error("failed as asked");
  return text.length;
}
const advisor = { hear: score, score, nickname: async (text) => score(text) && `${text}y` };
said.push(await desk.consult(advisor, "ann"), await desk.consult(advisor, "fail"));
said.push(`${desk.theirs().score("fail")} ${await desk.theirs().nickname("fail")}`);

await desk.check({
  async raise(error) {
    throw error;
  },
  echo: (report) => report,
  async *revisions(revision) {
    yield 1;
    throw new errors.SyncError({ kind: "conflict", revision });
  },
  read() {
    throw new errors.DiskError({ kind: "io", message: "cannot read x", causes: ["worn out"] });
  },
});

export default said;
