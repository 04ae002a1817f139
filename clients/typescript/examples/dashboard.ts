import { connect, describe, show } from "nearmatch-client";

const [url, text = "MATCH (o:Order {state: 'late'}) RETURN o.id"] = process.argv.slice(2);
const broker = await connect(url, { token: process.env.NEARMATCH_TOKEN, reconnect: Infinity });

for await (const update of broker.subscribe(text, { when: "if_sure" })) {
  console.clear();
  console.log(update.stalled ?? `Live: +${update.added.length} -${update.removed.length}`);
  if (update.assessment?.message) console.log(update.assessment.message);
  console.table(
    update.answers.map((answer) => ({
      "": update.added.includes(answer) ? "new" : "",
      row: answer.row.map(show).join(", "),
      cost: answer.cost,
      "found by": describe(answer.rewrite),
    })),
  );
}
